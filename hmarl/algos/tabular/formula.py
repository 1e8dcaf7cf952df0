"""Arithmetic on the entries of an observation, written as text, such as `stored_kwh - trips_left_kwh`.

A formula comes from a configuration or a stored policy, so it is interpreted here and never run as Python.
"""

import ast
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from hmarl.base.arrays import Array
from hmarl.errors import InputError

_Term = Callable[[Mapping[str, Any]], Any]
_LONGEST = 500
_BINARY: dict[Any, np.ufunc] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Lt: np.less,
    ast.LtE: np.less_equal,
    ast.Gt: np.greater,
    ast.GtE: np.greater_equal,
}
_FUNCTIONS: dict[str, np.ufunc] = {"min": np.minimum, "max": np.maximum, "abs": np.abs}


class Formula:
    """Names, numbers, + - * /, `min(a, b)`, `max(a, b)`, `abs(a)`, and comparisons, which give 0 or 1."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.names: set[str] = set()
        if len(text) > _LONGEST:
            raise self._refusal(f"it is longer than {_LONGEST} characters")
        try:
            self._term = self._compile(ast.parse(text.strip(), mode="eval").body)
        except (SyntaxError, RecursionError, OverflowError):
            raise self._refusal("it is not arithmetic") from None

    def __call__(self, observations: Array, entries: Sequence[str], **more: Array) -> Array:
        """Return one value for each observation along the last axis, whose entries have these names."""
        columns = {name: observations[..., entries.index(name)] for name in self.names - more.keys()}
        with np.errstate(all="ignore"):
            values = self._term(columns | more)
        return np.broadcast_to(values, np.broadcast_shapes(np.shape(values), observations.shape[:-1]))

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self.text,)

    def _compile(self, node: ast.expr) -> _Term:
        match node:
            case ast.Constant(int() | float() as value):
                number = float(value)
                return lambda columns: number
            case ast.Name(name):
                self.names.add(name)
                return lambda columns: columns[name]
            case ast.UnaryOp(ast.USub(), operand):
                return self._applied(np.negative, [operand])
            case ast.BinOp(left, sign, right) | ast.Compare(left, [sign], [right]) if type(sign) in _BINARY:
                return self._applied(_BINARY[type(sign)], [left, right])
            case ast.Call(ast.Name(name), arguments, []) if (
                name in _FUNCTIONS and len(arguments) == _FUNCTIONS[name].nin
            ):
                return self._applied(_FUNCTIONS[name], arguments)
        raise self._refusal(f"{ast.unparse(node)!r} is not allowed")

    def _applied(self, function: np.ufunc, arguments: Sequence[ast.expr]) -> _Term:
        terms = [self._compile(argument) for argument in arguments]
        return lambda columns: np.asarray(function(*(term(columns) for term in terms)), np.float32)

    def _refusal(self, reason: str) -> InputError:
        return InputError(
            f"The formula {self.text[:_LONGEST]!r} cannot be used: {reason}. Write it with observation entries, "
            "numbers, + - * / < <= > >=, min(a, b), max(a, b) and abs(a)."
        )
