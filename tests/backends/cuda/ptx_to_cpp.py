"""Translates the PTX of integer kernels to C++, and refuses anything that it does not know.

Registers become unsigned locals, and global memory is the host's, so AddressSanitizer sees every
load and store. Threads never wait for each other, so they can run one after another.
"""

import re
from dataclasses import dataclass

_ENTRY = re.compile(r"\.visible \.entry (\w+)\((.*?)\)\s*\{(.*?)^\}", re.DOTALL | re.MULTILINE)
_PARAMETER = re.compile(r"\s*\.param \.[bu](32|64)(?: \.ptr(?: \.global)? \.align \d+)? (\w+)\s*")
# Constants that NVRTC also writes out as data. An instruction that named one would be refused.
_HARMLESS = re.compile(
    r"\.(version|target|address_size) \w.*|\.global \.align \d \.u(8|32) \w+( = -?\d+)?;"
)
_SPECIAL = {"%tid.x": "thread", "%ntid.x": "threads", "%ctaid.x": "block"}
_INFIX = {"add": "+", "sub": "-", "mul.lo": "*", "and": "&", "or": "|", "xor": "^", "rem": "%"}
_INFIX |= {"setp.eq": "==", "setp.ne": "!=", "setp.lt": "<", "setp.le": "<="}
_INFIX |= {"setp.gt": ">", "setp.ge": ">="}
_SIGN_MATTERS = ("rem", "setp.lt", "setp.le", "setp.gt", "setp.ge", "min", "max")
_FORMULAS = {name: f"{{0}} {symbol} {{1}}" for name, symbol in _INFIX.items()} | {
    "mov": "{0}",
    "cvta.to.global": "{0}",
    "neg": "0 - {0}",
    "not": "~{0}",
    "mad.lo": "{0} * {1} + {2}",
    "min": "std::min({0}, {1})",
    "max": "std::max({0}, {1})",
    "selp": "{2} ? {0} : {1}",
}
_BY_FULL_NAME = {
    "not.pred": "!{0}",
    "mul.hi.u32": "u64({0}) * {1} >> 32",
    "mul.wide.u32": "u64({0}) * {1}",
    "mad.wide.u32": "u64({0}) * {1} + {raw2}",
    "cvt.u32.u64": "{0}",
    "cvt.u64.u32": "{0}",
    "popc.b32": "__builtin_popcount({0})",
    "clz.b32": "{0} ? __builtin_clz({0}) : 32",
    "shl.b32": "{1} < 32 ? {0} << {1} : 0",
    "shl.b64": "{1} < 64 ? {0} << {1} : 0",
    "shr.u32": "{1} < 32 ? {0} >> {1} : 0",
    "shr.u64": "{1} < 64 ? {0} >> {1} : 0",
    "shr.s32": "s32({0}) >> std::min({1}, 31u)",
    "shr.s64": "s64({0}) >> std::min<u64>({1}, 63)",
    "shf.l.wrap.b32": "(u64({1}) << 32 | {0}) << ({2} & 31) >> 32",
    "bfi.b32": "insert_bits({0}, {1}, {2}, {3})",
    "bfi.b64": "insert_bits64({0}, {1}, {2}, {3})",
}


class UnknownPtxError(Exception):
    pass


@dataclass
class Translation:
    cpp: str
    parameter_bytes: dict[str, list[int]]
    """For each kernel, in the order of the C++ table."""


def translate(ptx):
    ptx = re.sub(r"//.*", "", ptx)
    for line in _ENTRY.sub("", ptx).splitlines():
        if line.strip() and not _HARMLESS.fullmatch(line.strip()):
            raise UnknownPtxError(line)
    functions, sizes = [], {}
    for name, parameter_list, body in _ENTRY.findall(ptx):
        parameters = [_known(_PARAMETER, text).groups() for text in parameter_list.split(",")]
        sizes[name] = [int(bits) // 8 for bits, _ in parameters]
        lines = [
            f"const u{bits} {each} = u{bits}(arguments[{i}]);"
            for i, (bits, each) in enumerate(parameters)
        ]
        lines += [_statement(line.strip()) for line in body.splitlines() if line.strip()]
        signature = f"void {name}(const u64* arguments, u32 block, u32 threads, u32 thread)"
        functions.append(signature + " {\n" + "\n".join(lines) + "\n}\n")
    table = f"const Kernel kernels[] = {{{', '.join(sizes)}}};\n"
    return Translation("".join(functions) + table, sizes)


def _known(pattern, text):
    if match := re.fullmatch(pattern, text):
        return match
    raise UnknownPtxError(text)


def _statement(line):
    if line == '.pragma "nounroll";':
        return ""
    if label := re.fullmatch(r"\$(\w+):", line):
        return f"{label[1]}:;"
    if registers := re.fullmatch(r"\.reg \.(pred|b16|b32|b64)\s+%([a-z]+)<(\d+)>;", line):
        kind, prefix, count = _type(registers[1]), registers[2], int(registers[3])
        return f"{kind} " + ", ".join(f"{prefix}{i} = {kind}(kGarbage)" for i in range(count)) + ";"
    negated, guard, opcode, rest = _known(
        r"(?:@(!?)%(\w+)\s+)?([a-z][\w.]*)\s*(.*);", line
    ).groups()
    operands = re.findall(r"\{.*?\}|[^,\s]+", rest)
    try:
        code = _instruction(opcode, operands)
    except (UnknownPtxError, KeyError, IndexError):
        raise UnknownPtxError(line) from None
    return f"if ({negated}{guard}) {{ {code} }}" if guard else code


def _instruction(opcode, operands):
    if opcode == "ret":
        return "return;"
    if opcode in ("bra", "bra.uni"):
        return f"goto {_known(r'.(L[A-Za-z0-9_]+)', operands[0])[1]};"
    name, _, suffix = opcode.rpartition(".")
    kind = _type(suffix)
    if name == "ld.param":
        return f"{_value(operands[0])} = {kind}({_known(r'.([a-z_0-9]+).', operands[1])[1]});"
    if name in ("ld", "ld.global", "ld.volatile.global") and suffix[0] != "s":
        return f"{_value(operands[0])} = {_memory(kind, operands[1])};"
    if name == "ld.global.v2" and kind == "u32":
        return _split(operands[0], _memory("u64", operands[1]))
    if name in ("st", "st.global"):
        return f"{_memory(kind, operands[0])} = {kind}({_value(operands[1])});"
    if name in ("atom.global.add", "atom.relaxed.gpu.global.add"):
        total = _memory(kind, operands[1])
        return f"{_value(operands[0])} = std::exchange({total}, {total} + {_value(operands[2])});"
    if opcode == "mov.b64" and operands[0].startswith("{"):
        return _split(operands[0], _value(operands[1]))
    # Signed overflow is undefined in C++, so only what depends on the sign is done with one.
    if name in _SIGN_MATTERS and suffix[0] == "s":
        kind = "s" + kind[1:]
    values = [_value(operand) for operand in operands[1:]]
    formula = _BY_FULL_NAME.get(opcode) or _FORMULAS[name]
    result = formula.format(*(f"{kind}({value})" for value in values), raw2=values[-1])
    return f"{_value(operands[0])} = {result};"


def _type(suffix):
    return "bool" if suffix == "pred" else "u" + _known(r"[bsu](16|32|64)", suffix)[1]


def _value(operand):
    if operand in _SPECIAL:
        return _SPECIAL[operand]
    if register := re.fullmatch(r"%([a-z]+\d+)", operand):
        return register[1]
    return f"{int(_known(r'-?[0-9]+', operand)[0]) % 2**64}ull"


def _memory(kind, operand):
    base, offset = _known(r"\[(%\w+)(?:\+(-?\d+))?\]", operand).groups("0")
    return f"(*reinterpret_cast<{kind}*>({_value(base)} + {_value(offset)}))"


def _split(pair, wide):
    low, high = _known(r"\{(\S+), (\S+)\}", pair).groups()
    halves = {low: "u32(wide)", high: "u32(wide >> 32)"}
    stores = "".join(f"{_value(to)} = {half}; " for to, half in halves.items() if to != "_")
    return f"{{ const u64 wide = {wide}; {stores}}}"
