# SPDX-License-Identifier: GPL-3.0-or-later
"""What a user sees while editing a flowgraph, with GRC's own model of one."""
import inspect
import re
from pathlib import Path

import pytest
import yaml
from gnuradio import dstc, gr
from gnuradio.grc.core import Constants
from gnuradio.grc.core.platform import Platform

from support import BUILD, ROOT

pytestmark = pytest.mark.xdist_group("grc")


@pytest.fixture(scope="module")
def platform():
    with pytest.MonkeyPatch.context() as patch:
        # The library of blocks takes seconds to parse, so share that of compile_grc().
        home = BUILD / "grc-home"
        home.mkdir(exist_ok=True)
        if cache := getattr(Constants, "CACHE_FILE", None):  # Later GRCs look it up as they go.
            patch.setattr(Constants, "CACHE_FILE", cache.replace(str(Path.home()), str(home)))
        patch.setenv("HOME", str(home))
        later = "install_prefix" in inspect.signature(Platform.Config).parameters
        made = Platform(name="GRC", prefs=gr.prefs(), version=gr.version(),
                        version_parts=(gr.major_version(), gr.api_version(), gr.minor_version()),
                        **{"install_prefix": gr.prefix()} if later else {})
        made.build_library()
    return made


class Editor:
    def __init__(self, platform, example):
        self.graph = platform.make_flow_graph()
        self.open(yaml.safe_load((ROOT / "examples" / f"{example}.grc").read_text()))
        assert self.errors() == []
        self.wires = self.graph.export_data()["connections"]

    def open(self, data):
        self.graph.import_data(data)

    def set(self, name, **fields):
        for field, value in fields.items():
            self.graph.get_block(name).params[field].set_value(value)

    def add_variable(self, name, value):
        block = self.graph.new_block("variable")
        block.params["id"].set_value(name)
        block.params["value"].set_value(value)

    def errors(self):
        self.graph.rewrite()
        self.graph.validate()
        return [(element.parent_block.name if element.is_param or element.is_port else element.name,
                 message) for element, message in self.graph.iter_error_messages()]

    def keeps_its_wires(self):
        """Also when it is saved and opened again."""
        self.errors()
        self.open(self.graph.export_data())
        return self.graph.export_data()["connections"] == self.wires


@pytest.mark.parametrize("field, value", [
    ("key_split", "50"), ("key_relays", "50"), ("key_relays", "2"), ("key_relays", "0"),
    ("key_relays", "oops"), ("key_relays", "[4"), ("base", "nowhere"), ("id", "renamed")])
def test_no_edit_of_the_profile_loses_a_wire(platform, field, value):
    editor = Editor(platform, "four_relays")
    profile = editor.graph.get_block("profile")
    before = profile.params[field].value
    profile.params[field].set_value(value)
    assert editor.errors() and editor.keeps_its_wires()
    editor.set(value if field == "id" else "profile", **{field: before})
    assert editor.errors() == [] and editor.keeps_its_wires()


def test_other_edits_lose_no_wire(platform):
    editor = Editor(platform, "loopback")
    editor.set("second_hop", direct_path="False")
    assert editor.errors() == [("second_hop", 'With the Profile block "profile", this block has 2 '
                                "inputs: delete the wire of each input from number 2 on.")]
    for block in editor.graph.blocks[1:]:
        block.state = "disabled"
    assert editor.keeps_its_wires()

    editor = Editor(platform, "usrp_source")
    editor.set("source", timed="False")
    assert '"clock" is not used with a Timeline' in editor.errors()[0][1]
    assert editor.keeps_its_wires()


def test_a_port_without_a_wire_follows_the_profile(platform):
    editor = Editor(platform, "two_relays")
    for relays in 4, 2:
        editor.set("profile", key_relays=relays)
        editor.errors()
        assert len(editor.graph.get_block("second_hop").sinks) == relays
    hop = editor.graph.new_block("dstc_link_channel")
    editor.errors()
    assert len(hop.sinks) == len(hop.sources) == 4


@pytest.mark.parametrize("example, name, fields, culprit, words", [
    ("four_relays", "profile", {"key_split": "50"}, "profile", "split .* 0.99"),
    ("two_relays", "profile", {"key_gains1": "0/-3"}, "profile", r"gains1 is a list.*\[0, -3\]"),
    ("two_relays", "profile", {"key_detector": "training"}, "encoder",
     'Profile block "profile", Differential Encoder does not fit.*use Training/Coherent Encoder'),
    ("two_relays", "relay_2", {"index": "3"}, "relay_2", 'block "profile", there is no relay 3'),
    ("loopback", "profile", {"base": "link", "key_payload": ""}, "source",
     'block "profile", a Source works one way'),
    ("loopback", "source", {"queue": "0"}, "source", "^Queue is from 1"),
    ("loopback", "first_hop", {"seed": "-1"}, "first_hop", "wrong type or sign"),
    ("custom_code", "profile", {"key_relays": "3"}, "profile", 'Custom Code block "alamouti_bpsk"'),
    ("custom_code", "alamouti_bpsk", {"b_matrices": "[[[2, 0], [0, 1]], 0]"}, "alamouti_bpsk",
     "unitary"),
])
def test_an_error_is_in_plain_words_and_names_the_other_block(platform, example, name, fields,
                                                              culprit, words):
    editor = Editor(platform, example)
    editor.set(name, **fields)
    errors = editor.errors()
    assert re.search(words, dict(errors)[culprit]) and len(errors) <= 2
    assert not re.search(r"Assertion|evaluate|dstc\.|key_|locals", str(errors))


@pytest.mark.parametrize("name", ["profile", "settings"])
def test_a_variable_may_have_the_name_of_any_key(platform, name):
    editor = Editor(platform, "two_relays")
    graph, reference = editor.graph, dstc.profile("radio")
    for block in graph.blocks[1:]:
        graph.remove_element(block)
    graph.new_block("variable_dstc_profile").params["id"].set_value(name)
    keys = [key["name"].replace("-", "_") for key in dstc.keys()]
    for key in keys:
        editor.set(name, **{"key_" + key: repr(reference.text(key))})
        editor.add_variable(key, f"{name}.{key}")
    if name != "profile":
        editor.add_variable("profile", name)
    graph.rewrite()
    assert graph.get_variables()[0].name == name and graph.namespace["freq"] == reference.freq


def test_fields_are_written_out_for_python_and_cpp(platform):
    editor = Editor(platform, "udp_cpp")
    editor.set("profile", key_freq="2.45G", key_gains2="[0, -snr]")
    editor.set("second_hop", enabled="[snr > 0, True]")
    assert editor.errors() == []
    profile, names = editor.graph.get_block("profile"), {"dstc": dstc, "snr": 7}
    exec(profile.get_var_make().removeprefix("self.profile = "), names)
    assert (names["profile"].freq, names["profile"].gains2) == (2.45e9, "0/-7")
    assert '{"gains2", std::vector<double>{0, -snr}}, {"freq", 245' in profile.get_cpp_var_make()
    assert "set_enabled({snr > 0, true})" in editor.graph.get_block(
        "second_hop").cpp_templates.render("make")
