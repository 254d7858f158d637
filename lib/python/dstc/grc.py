# SPDX-License-Identifier: GPL-3.0-or-later
"""What the blocks' definitions in grc/ call, in GNU Radio Companion and in the code that it makes.

A definition can only give GRC expressions. They cannot word an error, nor see which ports have
wires. So the functions here find GRC's own objects on the call stack. If a later GRC hides those,
they still give the right values, and GRC's own wording of errors.
"""
import ast
import functools
import inspect
import json
import re
from typing import Any, Callable, TypeVar

from gnuradio import gr

from . import _native
from .codes import custom_code

Value = TypeVar("Value")
_REFUSALS = ValueError, TypeError, OSError


# While a flowgraph runs.

def attempt(change: Callable[[], Value], last_good: Value | None = None) -> Value | None:
    """Runs a callback. A slider may pass through wrong values, and Qt aborts on an exception."""
    try:
        return change()
    except (*_REFUSALS, ArithmeticError, LookupError) as error:
        gr.logger("dstc").warn(f"keeping the last good value: {_first_line(error)}")
        return last_good


# While a flowgraph is edited.

def _first_line(error: Exception) -> str:
    """The cause, without the signatures that pybind11 lists."""
    line = str(error).partition("\n")[0]
    return "a value has the wrong type or sign" if "incompatible" in line else line


def _on_stack(wanted: Callable[[dict[str, Any]], Any]) -> Any:
    frame = inspect.currentframe()
    while frame:
        if frame.f_globals.get("__name__", "").startswith("gnuradio.grc.") and (
                found := wanted(frame.f_locals)):
            return found
        frame = frame.f_back
    return None


def _element(kind: str) -> Any:
    """The "block" or "port" of GRC whose expression is being evaluated."""
    return _on_stack(lambda names: next(
        (names[name] for name in ("variable_block", "instance", "self")
         if getattr(names.get(name), "is_" + kind, False)), None))


def _named_in(block: Any, field: str) -> Any:
    """The enabled block whose ID the field holds."""
    name = block.params[field].value.strip()
    return next((other for other in block.parent.iter_enabled_blocks() if other.name == name), None)


def _field_has_error(block: Any) -> bool:
    return not all(field.is_valid() for field in block.params.values())


def _profile_is_broken(block: Any) -> bool:
    return bool(getattr(_named_in(block, "profile"), "dstc_is_broken", False))


def _complain(message: str) -> bool:
    """Shows `message` as the block's error, and gives the assertion's result."""
    block = _element("block")
    if block and message not in block.get_error_messages():
        block.add_error_message(message)
    return bool(block)


def require(condition: Callable[[], object], message: str) -> bool:
    """An assertion in plain words. It passes if a field already has an error of its own."""
    try:
        return bool(condition()) or _complain(message)
    except (TypeError, AttributeError):
        return True


@functools.lru_cache(maxsize=256)
def _refusal(make: Callable[..., object], *arguments: Any, **named: Any) -> str:
    try:
        make(*arguments, **named)
    except _REFUSALS as error:
        return _first_line(error)
    return ""


def can_make(make: Callable[..., object], profile: Any, *arguments: Any, **named: Any) -> bool:
    """An assertion that makes the block, so that GRC shows the library's own cause and cure."""
    block = _element("block")
    name = block.params["profile"].value if block else "profile"
    if not isinstance(profile, _native.profile):
        return _complain(f'There is no enabled Profile block with the ID "{name}": add one.')
    if block and (_field_has_error(block) or _profile_is_broken(block)):
        return True
    try:
        refusal = _refusal(make, profile, *arguments, **named)
    except TypeError:  # An argument cannot be hashed.
        return _complain("A field holds a list where one value belongs.")
    if not refusal:
        return True
    if block:
        kinds = block.parent_platform.blocks
        refusal = re.sub(r"\b[a-z]+(_[a-z]+)+\b|\b(de)?spreader\b", lambda word: getattr(
            kinds.get("dstc_" + word[0]), "label", word[0]), refusal)
    return _complain(f'With the Profile block "{name}", {refusal}.')


def _wired_keys(port: Any) -> set[str]:
    """The keys of the block's ports on that side that have a wire, or are about to get one."""
    block = port.parent_block
    ends = (wire.sink_port if port.is_sink else wire.source_port
            for wire in block.parent.connections)
    keys = {end.key for end in ends if end.parent_block is block}
    # GRC makes the ports of a file's blocks before it lays the wires.
    opening = _on_stack(lambda names: names.get("self") is block.parent and names.get("data"))
    for wire in opening.get("connections", []) if isinstance(opening, dict) else []:
        if isinstance(wire, dict):
            wire = [wire.get(f"{end}_{part}_id") for end in ("src", "snk")
                    for part in ("blk", "port")]
        name, key = wire[2:4] if port.is_sink else wire[:2]
        if name == block.name:
            keys.add(str(key))
    return keys


def ports(needed: Callable[[], int]) -> int:
    """A port's multiplicity. GRC deletes the wire of a port that goes, so such ports stay."""
    try:
        count = max(int(needed()), 1)
    except (TypeError, AttributeError):
        count = 0  # There is no profile.
    if not (port := _element("port")):
        return max(count, 1)
    block = port.parent_block
    wired = max((int(key) + 1 for key in _wired_keys(port) if key.isdigit()), default=1)
    if 0 < count < wired and not _profile_is_broken(block):
        side = "input" if port.is_sink else "output"
        block.add_error_message(
            f'With the Profile block "{block.params["profile"].value}", this block has {count} '
            f"{side}{'s' * (count > 1)}: delete the wire of each {side} from number {count} on.")
    return max(count, wired)


def hidden(unused: bool, reason: str) -> bool:
    """Whether to hide a port. One with a wire stays, with an error that gives the `reason`."""
    port = _element("port")
    if not (unused and port and port.key in _wired_keys(port)):
        return unused
    port.parent_block.add_error_message(f'The port "{port.name}" is not used {reason}: delete its '
                                        "wire.")
    return False


def _keys_of(fields: dict[str, Any]) -> dict[str, Any]:
    keys = {name[4:]: value for name, value in fields.items() if name.startswith("key_")}
    keys["code"] = fields["own_code"] or keys["code"]
    return {name: value for name, value in keys.items() if value is not None and str(value)}


def _profile_of(fields: dict[str, Any], block: Any) -> _native.profile:
    """Raises the error that the Profile block shows."""
    keys = _keys_of(fields)
    for key in _native.keys():
        if key["type"] == "list" and isinstance(keys.get(key["name"].replace("-", "_")),
                                                (int, float)):
            raise ValueError(f"{key['name']} is a list: write it as [0, -3], since Python takes "
                             "0/-3 for a division")
    own_code = block.params["own_code"].value.strip() if block else fields["own_code"]
    if not own_code:
        return _native.profile(fields["base"], **keys)
    if not isinstance(fields["own_code"], custom_code):
        raise ValueError(f'"{own_code}" is not the ID of a Custom Code block without errors')
    try:
        if fields["key_code"] not in ("", "custom") or fields["key_code_file"]:
            raise ValueError("code and code-file must stay empty")
        return _native.profile(fields["base"], **keys)
    except ValueError as error:
        raise ValueError(f'With the Custom Code block "{own_code}", {error}') from None


def _nearest_profile(fields: dict[str, Any]) -> _native.profile:
    """The profile with as many of the keys as go together."""
    try:
        profile = _native.profile(fields["base"])
    except _REFUSALS:
        profile = _native.profile()
    for name, value in 2 * list(_keys_of(fields).items()):  # A key may need a later one.
        try:
            profile = profile.replace(**{name: value})
        except _REFUSALS:
            pass
    return profile


def profile_value(fields: dict[str, Any]) -> _native.profile:
    """The Profile block's value. While it has an error, that is its last good one, so that other
    blocks keep their ports and show no errors of their own."""
    block = _element("block")
    try:
        profile, is_broken = _profile_of(fields, block), bool(block and _field_has_error(block))
    except _REFUSALS:
        if not block:
            raise
        profile, is_broken = _nearest_profile(fields), True
    if not block:
        return profile
    block.dstc_is_broken = is_broken
    if not is_broken:
        block.dstc_last_good = profile
    return getattr(block, "dstc_last_good", profile)


def _holds(make: Callable[[Any], object]) -> bool:
    block = _element("block")
    try:
        return bool(block and _field_has_error(block) or make(block))
    except _REFUSALS as error:
        return _complain(f"{_first_line(error)}.")


def profile_holds(fields: dict[str, Any]) -> bool:
    """The Profile block's assertion."""
    return _holds(lambda block: _profile_of(fields, block))


def code_value(*matrices: Any) -> custom_code | None:
    """The Custom Code block's value; None while it has an error."""
    try:
        return custom_code(*matrices)
    except _REFUSALS:
        return None


def code_holds(*matrices: Any) -> bool:
    """The Custom Code block's assertion."""
    return _holds(lambda block: custom_code(*matrices))


# While code is made. A field is then its text, and gives its value when it is called.

def _given(fields: dict[str, Any]) -> dict[str, Any]:
    return {name: text for name, text in _keys_of(fields).items() if text not in ("''", '""')}


def _python(field: Any) -> str:
    """GRC evaluates a number such as 2.45G, but would write it out as it was typed."""
    text = str(field).strip()
    return repr(field()) if re.fullmatch(r"[-+]?[\d.]+[a-zA-Z]", text) else text


def python_arguments(fields: dict[str, Any]) -> str:
    """A Profile's arguments. Keys are quoted, or GRC would take them for variables. So is the
    preset of a new block, which GRC has yet to evaluate."""
    base = fields["base"] if fields["base"]() is not None else repr(str(fields["base"]))
    keys = ", ".join(f"{name!r}: {_python(field)}" for name, field in _given(fields).items())
    return f"{base}, **{{{keys}}}" if keys else str(base)


def _cpp_literal(value: Any) -> str:
    if isinstance(value, (list, tuple)):
        return "{" + ", ".join(map(_cpp_literal, value)) + "}"
    return json.dumps(value, ensure_ascii=False)


def cpp(field: Any) -> str:
    """A field in C++. Literals are translated, and so are the brackets of a list."""
    text = _python(field)
    try:
        return _cpp_literal(ast.literal_eval(text))
    except (ValueError, SyntaxError, TypeError):
        text = re.sub(r"\b(True|False)\b", lambda word: word[0].lower(), text)
        return re.sub(r"^\[(.*)\]$", r"{\1}", text)


def cpp_arguments(fields: dict[str, Any]) -> str:
    """A Profile's arguments for gr::dstc::grc::saved()."""
    def argument(field: Any) -> str:
        return cpp(field).replace("{", "std::vector<double>{", isinstance(field(), (list, tuple)))

    own_code = fields["own_code"]
    keys = ", ".join(f'{{"{name}", {argument(field)}}}' for name, field in _given(fields).items()
                     if field is not own_code)
    return f"{cpp(fields['base'])}, {{{keys}}}" + (f", {own_code}" if own_code else "")


def cpp_code(*fields: Any) -> str:
    """A Custom Code as the text of a code file."""
    return _cpp_literal(custom_code(*(field() for field in fields)).text)
