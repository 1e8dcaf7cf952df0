"""Plant design: which devices a multi-energy plant has, in what order, and how large.

Equation, table and figure numbers are those of the paper on the bilevel interactive integrated design framework
(IIDF) for multienergy systems, IEEE Transactions on Industrial Informatics 21(8), 2025.
"""
