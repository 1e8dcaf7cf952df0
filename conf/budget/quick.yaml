# A scenario's comparison within five minutes on two cores.
name: quick
