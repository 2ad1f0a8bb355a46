"""For kernels: 16 numbers that are worked on at once, in the processor's vector registers.

numba widens small integers to 64 bits and keeps no sums in registers across loops, so a few kernels
spell their vectors out. Lanes keep their type, and a plain number beside them is cast to it.
LLVM fits them to any processor, and the results are the same on all.
"""

import math
import operator
from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

from histocover.methods.compiled import intrinsic

LANES = 16
Lanes: TypeAlias = Any

_CACHE_LINE = 64
# The instruction for floats, and that for integers.
_ARITHMETIC = {
    "add": ("fadd", "add"),
    "sub": ("fsub", "sub"),
    "mul": ("fmul", "mul"),
    "truediv": ("fdiv", None),
}
_COMPARISONS = {"eq": "==", "gt": ">"}


def aligned(shape: tuple[int, ...], dtype: Any) -> NDArray[Any]:
    """Zeros that begin a line of the cache, so that no load of lanes straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    buffer = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -buffer.ctypes.data % _CACHE_LINE
    return buffer[start : start + size].view(dtype).reshape(shape)


class _LanesType(types.Type):
    def __init__(self, kind: Any) -> None:
        self.kind = kind
        super().__init__(f"Lanes({kind})")


@register_model(_LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _LanesType) -> None:
        element = manager.lookup(lanes.kind).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, LANES))


def _spread(context: Any, builder: Any, value: Any, source: Any, wanted: _LanesType) -> Any:
    """Lanes as they are, or a plain number in every lane."""
    if source == wanted:
        return value
    vector, word = context.get_value_type(wanted), ir.IntType(32)
    number = context.cast(builder, value, source, wanted.kind)
    first = builder.insert_element(vector(None), number, word(0))
    return builder.shuffle_vector(first, first, ir.VectorType(word, LANES)(None))


def _define(function: Any, instructions: Any) -> None:
    """Let an operator take lanes on its left, and lanes or a number on its right."""
    compares = isinstance(instructions, str)

    def typer(left: Any, right: Any) -> Any:
        if isinstance(left, _LanesType) and (right == left or isinstance(right, types.Number)):
            return _LanesType(types.boolean) if compares else left
        return None

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        lanes, other = signature.args
        both = operands[0], _spread(context, builder, operands[1], other, lanes)
        is_float = isinstance(lanes.kind, types.Float)
        if not compares:
            return getattr(builder, instructions[not is_float])(*both)
        whole = builder.icmp_signed if is_float or lanes.kind.signed else builder.icmp_unsigned
        return (builder.fcmp_ordered if is_float else whole)(instructions, *both)

    type_callable(function)(lambda context: typer)
    for right in (_LanesType, types.Number):
        lower_builtin(function, _LanesType, right)(generate)


for _name, _instructions in (*_ARITHMETIC.items(), *_COMPARISONS.items()):
    _define(getattr(operator, _name), _instructions)


def _address(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
    array = signature.args[0]
    data = context.make_array(array)(context, builder, operands[0]).data
    vector = context.get_value_type(_LanesType(array.dtype))
    return builder.bitcast(builder.gep(data, [operands[1]]), vector.as_pointer())


def _call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    element = arguments[0].type.element.intrinsic_name
    name = f"llvm.{name}.v{LANES}{element}"
    kind = ir.FunctionType(result, [argument.type for argument in arguments])
    function = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
    return builder.call(function, arguments)


@intrinsic
def load(typing_context: Any, array: Any, at: Any) -> Any:
    """array.flat[at : at + 16] of a contiguous array. No bounds are checked."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.load(_address(context, builder, signature, operands), align=1)

    return (_LanesType(array.dtype)(array, types.intp), generate) if array.layout == "C" else None


@intrinsic
def store(typing_context: Any, array: Any, at: Any, lanes: Any) -> Any:
    """The reverse of `load`."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> None:
        builder.store(operands[2], _address(context, builder, signature, operands), align=1)

    signature = types.void(array, types.intp, _LanesType(array.dtype))
    return (signature, generate) if array.layout == "C" else None


@intrinsic
def full(typing_context: Any, number: Any) -> Any:
    """The number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return _spread(context, builder, operands[0], number, signature.return_type)

    return _LanesType(number)(number), generate


@intrinsic
def cast(typing_context: Any, lanes: Any, kind: Any) -> Any:
    """As `astype`. Integers that are widened or made floats must not be negative."""
    old, new = lanes.kind, kind.instance_type
    from_float, to_float = isinstance(old, types.Float), isinstance(new, types.Float)
    wider = new.bitwidth > old.bitwidth
    if from_float and to_float:
        name = "fpext" if wider else "fptrunc"
    elif from_float:
        name = "fptosi"
    elif to_float:
        name = "sitofp" if old.signed else "uitofp"
    else:
        name = "zext" if wider else "trunc"

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        if old == new:
            return operands[0]
        return getattr(builder, name)(operands[0], context.get_value_type(signature.return_type))

    return _LanesType(new)(lanes, kind), generate


@intrinsic
def where(typing_context: Any, flags: Any, chosen: Any, other: Any) -> Any:
    """As `np.where`. `other` may be a plain number."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.select(*operands[:2], _spread(context, builder, operands[2], other, chosen))

    return chosen(flags, chosen, other), generate


@intrinsic
def multiply_add(typing_context: Any, lanes: Any, factor: Any, total: Any) -> Any:
    """lanes * factor + total, rounded once, so that all processors agree."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        factors = _spread(context, builder, operands[1], factor, lanes)
        return _call(builder, "fma", operands[0].type, operands[0], factors, operands[2])

    return lanes(lanes, factor, lanes), generate


@intrinsic
def maximum(typing_context: Any, one: Any, other: Any) -> Any:
    """The greater of two floats, in each lane."""

    def generate(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *operands), *operands)

    return one(one, one), generate
