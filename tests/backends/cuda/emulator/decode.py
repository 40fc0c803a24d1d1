"""Turns the PTX of integer kernels into machine.cpp's code. It refuses what it does not know."""

import re
from dataclasses import dataclass

import numpy as np

_ARITHMETIC = {
    **{
        name: name.capitalize()
        for name in ["add", "sub", "and", "or", "xor", "neg", "not", "shl", "selp"]
    },
    **{"mov": "Move", "cvta.to.global": "Move", "mul.lo": "Multiply", "mad.lo": "MultiplyAdd"},
    **{"setp.eq": "Equal", "setp.ne": "Unequal", "bfi": "Insert"},
}
_SIGN_MATTERS = {
    **{"setp.lt": "Less", "setp.le": "AtMost", "setp.gt": "More", "setp.ge": "AtLeast"},
    **{"min": "Min", "max": "Max", "shr": "Shr"},
}
# With the width of the result.
_BY_FULL_NAME = {
    **{"mul.hi.u32": ("High", 32), "div.u32": ("Divide", 32), "rem.u32": ("Remainder", 32)},
    **{"mul.wide.u32": ("Multiply", 64), "mad.wide.u32": ("MultiplyAdd", 64)},
    **{"mul.wide.u16": ("Multiply", 32)},
    **{"popc.b32": ("Ones", 32), "clz.b32": ("Zeros", 32), "shf.l.wrap.b32": ("Funnel", 32)},
    **{"vote.sync.ballot.b32": ("Ballot", 32), "shfl.sync.bfly.b32": ("Butterfly", 32)},
}
_ATOMICS = {
    name: f"Atomic{name.capitalize()}" for name in ["add", "and", "or", "xor", "exch", "cas"]
}
OPERATIONS = sorted(
    {
        *_ARITHMETIC.values(),
        *_SIGN_MATTERS.values(),
        *(name for name, _ in _BY_FULL_NAME.values()),
        *_ATOMICS.values(),
        *("Load", "Store", "Branch", "Exit", "Barrier", "Split", "Join"),
    }
)

# machine.cpp has the same flags, and the same first registers.
_SIGNED, _SHARED, _VOLATILE, _NEGATED = 1, 2, 4, 8
_SPECIAL = ["always", "_", "%tid.x", "%ntid.x", "%ctaid.x"]
_OPERANDS = 6

_ENTRY = re.compile(r"\.visible \.entry (\w+)\((.*?)\)(.*?)\{(.*?)^\}", re.DOTALL | re.MULTILINE)
_PARAMETER = r"\s*\.param \.[bu](32|64)(?: \.ptr(?: \.global)? \.align \d+)? (\w+)\s*"
_SHARED_ARRAY = r"\.shared \.align \d+ \.(?:b8 (\w+)\[(\d+)\]|u32 (\w+));"
# Constants that NVRTC also writes out as data. An instruction that named one would be refused.
_HARMLESS = r"\.(version|target|address_size) \w.*|\.global \.align \d \.u(8|32|64) \w+( = -?\d+)?;"
_MEMORY = (
    r"(ld|st|atom)(\.volatile|\.relaxed\.(?:gpu|cta))?(\.global|\.shared)?"
    r"(?:\.(add|and|or|xor|exch|cas)|\.v([24]))?\.[bu](32|64)"
)


class UnknownPtxError(Exception):
    pass


@dataclass
class Kernel:
    name: str
    parameter_bytes: list[int]
    most_threads: int
    shared_bytes: int
    registers: int
    constants: list[int]
    code: np.ndarray
    lines: list[str]
    """By instruction."""


def decode(ptx):
    ptx = re.sub(r"//.*", "", ptx)
    for line in filter(None, map(str.strip, _ENTRY.sub("", ptx).splitlines())):
        _known(_HARMLESS, line)
    return {parts[0]: _Decoder(*parts).kernel for parts in _ENTRY.findall(ptx)}


def _known(pattern, text):
    if match := re.fullmatch(pattern, text):
        return match
    raise UnknownPtxError(text)


def _bits(suffix):
    return 1 if suffix == "pred" else int(_known(r"[bsu](16|32|64)", suffix)[1])


class _Decoder:
    """Every operand is a register: the special ones, the parameters, constants, and the rest."""

    def __init__(self, name, parameter_list, bounds, body):
        parameters = [_known(_PARAMETER, text).groups() for text in parameter_list.split(",")]
        self._fixed = {each: i for i, each in enumerate(_SPECIAL + [p for _, p in parameters])}
        self._registers, self._labels, self._shared, self._shared_bytes = {}, {}, {}, 0
        self._scopes, self._rows, self._lines = [], [], []
        for line in filter(None, map(str.strip, body.splitlines())):
            try:
                self._read(line)
            except (UnknownPtxError, KeyError, IndexError, ValueError):
                raise UnknownPtxError(line) from None
        code = np.array(self._rows, np.int64)
        code[:, 4:-1] = np.where(
            code[:, 4:-1] < 0, len(self._fixed) - 1 - code[:, 4:-1], code[:, 4:-1]
        )
        for row, line in zip(code, self._lines, strict=True):
            if OPERATIONS[row[0]] == "Branch":
                row[-1] = self._labels[line.split()[-1][:-1]]
        most = _known(r"(?:\s*\.maxntid (\d+)(?:, 1, 1)?\s*\.minnctapersm \d+)?\s*", bounds)[1]
        self.kernel = Kernel(
            name,
            [int(bits) // 8 for bits, _ in parameters],
            int(most or 1024),
            self._shared_bytes,
            len(self._fixed) + len(self._registers),
            [each for each in self._fixed if isinstance(each, int)],
            code.astype(np.int32),
            self._lines,
        )

    def _read(self, line):
        if line == "{":
            self._scopes.append({})
        elif line == "}":
            self._scopes.pop()
        elif line[0] == "$":
            self._labels[_known(r"(\$\w+):", line)[1]] = len(self._rows)
        elif line.startswith(".shared"):
            array, size, scalar = _known(_SHARED_ARRAY, line).groups()
            self._shared[array or scalar] = self._shared_bytes + -self._shared_bytes % 16
            self._shared_bytes = self._shared[array or scalar] + int(size or 4)
        elif line.startswith(".reg"):
            name = _known(r"\.reg \.(?:pred|b16|b32|b64)\s+(%\w+)(?:<\d+>)?;", line)[1]
            if self._scopes:
                self._scopes[-1][name] = f"%inner{name}"
        elif not re.fullmatch(r'\.pragma "(nounroll|used_bytes_mask \w+)";', line):
            pattern = r"(?:@(!?)(%\w+)\s+)?([a-z][\w.]*)\s*(.*);"
            negated, guard, opcode, rest = _known(pattern, line).groups()
            name, bits, flags, width, operands, offset = self._instruction(
                opcode, re.findall(r"[^,\s{}]+", rest), rest
            )
            numbers = [self._number(each, width) for each in operands]
            numbers += [1] * (_OPERANDS - 1 - len(numbers))
            head = OPERATIONS.index(name), bits, flags | _NEGATED * bool(negated), len(operands)
            self._rows.append([*head, self._number(guard or "always", 1), *numbers, offset])
            self._lines.append(line)

    def _instruction(self, opcode, operands, text):
        """Its operation, its width and flags, the width of constants, its operands and offset."""
        name, _, suffix = opcode.rpartition(".")
        if opcode in ("ret", "bra", "bra.uni"):
            return "Exit" if opcode == "ret" else "Branch", 1, 0, 1, [], 0
        if (opcode, text) == ("bar.sync", "0"):
            return "Barrier", 1, 0, 1, [], 0
        if opcode == "bar.red.or.pred" and operands[1] == "0":
            return "Barrier", 1, 0, 1, operands[::2], 0
        if re.fullmatch(r"ld\.shared\.[bu]16", opcode):
            return self._access("ld", None, ".shared", None, None, 16, operands)
        if memory := re.fullmatch(_MEMORY, opcode):
            return self._access(*memory.groups(), operands)
        bits = _bits(suffix)
        if name == "ld.param":
            return "Move", bits, 0, bits, [operands[0], operands[1].strip("[]")], 0
        if opcode == "mov.b64" and "{" in text:
            return "Split" if text[0] == "{" else "Join", 64, 0, 32, operands, 0
        if re.fullmatch(r"cvt\.u\d\d\.u\d\d", opcode):
            return "Move", min(bits, _bits(name[4:])), 0, bits, operands, 0
        if opcode in _BY_FULL_NAME:
            if opcode.startswith("shfl"):
                # Only whole warps, in which every thread has a partner.
                operands[0] = _known(r"(%\w+)(?:\|%p\d+)?", operands[0])[1]
            return *_BY_FULL_NAME[opcode], 0, bits, operands, 0
        if "{" in text or "|" in text:
            raise UnknownPtxError
        if name in _SIGN_MATTERS:
            return _SIGN_MATTERS[name], bits, _SIGNED * (suffix[0] == "s"), bits, operands, 0
        return _ARITHMETIC[name], bits, 0, bits, operands, 0

    def _access(self, kind, order, space, atomic, _vector, bits, operands):
        """The address comes first."""
        address = operands.pop(0 if kind == "st" else -1 if kind == "ld" else 1)
        base, offset = _known(r"\[(%?\w+)(?:\+(-?\d+))?\]", address).groups("0")
        name = _ATOMICS[atomic] if kind == "atom" else {"ld": "Load", "st": "Store"}[kind]
        flags = _SHARED * (space == ".shared") | _VOLATILE * bool(order)
        return name, int(bits), flags, int(bits), [base, *operands], int(offset)

    def _number(self, operand, bits):
        """Those of ordinary registers are negative, until the constants have been counted."""
        for scope in self._scopes:
            operand = scope.get(operand, operand)
        if operand in self._fixed:
            return self._fixed[operand]
        if re.fullmatch(r"%(inner%)?(p|r|rs|rd)\d+", operand):
            return -1 - self._registers.setdefault(operand, len(self._registers))
        value = self._shared[operand] if operand in self._shared else int(operand, 0) % 2**bits
        return self._fixed.setdefault(value, len(self._fixed))
