"""Trees, lists of points and xLights' models, and the axes that they are seen along."""

import json

import numpy as np
import pytest

from pixelwire.host.layout import Layout
from pixelwire.spec import InputError, InputWarning, Rig, load_rig

pytestmark = pytest.mark.filterwarnings("error")

TREE = [[-2, 1, 0], [2, -1, 0], [-1, -1, 1], [1, 1, 1], [0, 0, 2]]
FROM_THE_FRONT = [[0, 2], [4, 2], [1, 1], [3, 1], [2, 0]]
FROM_ABOVE = [[0, 2], [4, 0], [1, 0], [3, 2], [2, 1]]
LISTS = {
    "lines.txt": lambda points: "".join(f"{point} \r\n" for point in points),
    "titled.txt": lambda points: "Tree 2\n[x, y, z]\n" + "".join(f"{point}, # [led]\n" for point in points),
    "tuples.py": lambda points: f"coords = {[tuple(point) for point in points]}",
    "nested.json": lambda points: json.dumps(points, indent=1),
    "opc.json": lambda points: json.dumps([{"neighbors": [1], "point": point} for point in points]),
    "opc.txt": lambda points: json.dumps([{"Point": point} for point in points], indent=2),
}
TABLES = {
    "gift.csv": lambda points: "\ufeff" + "".join("{},{},{}\r\n".format(*point) for point in points),
    "ids.csv": lambda points: (
        "ID,Z,X,Y\n" + "".join(f"{n},{z},{x},{y}\n" for n, (x, y, z) in enumerate(points))
    ),
}


@pytest.mark.parametrize("name", LISTS | TABLES)
@pytest.mark.parametrize(
    ("axes", "places"),
    [("x,-z", FROM_THE_FRONT), ("X, +y", FROM_ABOVE), ("z,-x", [[0, 4], [0, 0], [1, 3], [1, 1], [2, 2]])],
)
def test_the_axes_choose_the_view(load, name, axes, places):
    assert load((LISTS | TABLES)[name](TREE), 5, name, axes=axes).positions.tolist() == places


@pytest.mark.parametrize("name", LISTS | TABLES)
def test_a_solid_shape_without_axes_gets_a_warning_and_a_csv_keeps_x_and_y(load, name):
    with pytest.warns(InputWarning, match="--axes x,-z"):
        layout = load((LISTS | TABLES)[name](TREE), 5, name)
    assert layout.positions.tolist() == (FROM_ABOVE if name in TABLES else FROM_THE_FRONT)


@pytest.mark.parametrize("name", LISTS)
@pytest.mark.parametrize("steady", range(3))
def test_a_flat_list_uses_the_two_axes_that_vary(load, name, steady):
    grid = [[x, y] for y in range(2) for x in range(3)]
    points = np.insert(np.array(grid) / 2, steady, 7 + np.arange(6) * 1e-13, axis=1).tolist()
    assert load(LISTS[name](points), 6, name).positions.tolist() == grid


def test_a_null_in_an_opc_layout_stays_dark(load):
    layout = load('[null, {"point": [0, 0, 0]}, {"point": [1, 0]}]', 3, "opc.json")
    assert layout.sample([[5, 6]])[:, 0].tolist() == [0, 5, 6]


def test_a_rigs_axes_go_with_its_own_layout(tmp_path):
    (tmp_path / "tree.csv").write_text(TABLES["gift.csv"](TREE), encoding="utf-8")
    (tmp_path / "rig.toml").write_text('chip = "ws2811"\npixels = 5\nlayout = "tree.csv"\naxes = "x,-z"')
    rig = load_rig(tmp_path / "rig.toml")
    assert Layout.of_rig(rig).positions.tolist() == FROM_THE_FRONT
    assert Layout.of_rig(rig, axes="x,y").positions.tolist() == FROM_ABOVE
    assert Layout.of_rig(rig, "5x1").width == 5


@pytest.mark.parametrize(
    "model",
    [
        '<custommodel parm1="4" parm2="3" Depth="1" CustomModel=",3,,;2,,4,;1,,5,"><subModel/></custommodel>',
        '<custommodel parm1="4" CustomModel=" , 3 ;2,0,4;\n1,1,5"/>',
        '<custommodel CustomWidth="4" CustomModel="" CustomModelCompressed="3,0,1;2,1,0;4,1,2;1,2,0;5,2,2"/>',
        '<models><model name="&lt;é" CustomWidth="4" CustomModel=";;|,3;2,,4;1,,5"/></models>',
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_custom_model_keeps_its_grid(load, model, encoding):
    text = f'\n<?xml version="1.0" encoding="UTF-8"?>\n{model}'
    layout = load(text, 5, "hook.xmodel", encoding)
    assert layout.positions.tolist() == [[0, 2], [0, 1], [1, 0], [2, 1], [2, 2]]
    assert (layout.width, layout.height) == (4, 3)


@pytest.mark.parametrize("cells", ['CustomModel="1,;,|,;,3"', 'CustomModelCompressed="1,0,0,0;3,1,1,1"'])
def test_a_model_in_layers_is_seen_from_the_front_and_a_missing_node_stays_dark(load, cells):
    text = f"<custommodel {cells}/>"
    with pytest.warns(InputWarning, match="differ in z"):
        assert load(text, 3, "a.xmodel").sample([[1, 2], [3, 4]])[:, 0].tolist() == [1, 0, 4]
    assert load(text, 3, "a.xmodel", axes="-z,y").sample([[1, 2], [3, 4]])[:, 0].tolist() == [2, 0, 3]


LAUGHS = '<!DOCTYPE a [<!ENTITY a "1,"><!ENTITY b "&a;&a;">]><custommodel CustomModel="&b;"/>'


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.txt", "[1O, 2, 3]\n[1, 2, 3]\n[4, 5, 6]", r"line 1: .*'\[1O"),
        ("a.txt", "title\n[1, 2, 3]\n[4, 5]", r"line 3: .*\[x, y, z\]"),
        ("a.txt", "[1, 2, 3]\n4, 5, 6\n[1, 1, 1]", "line 2: "),
        ("a.txt", "[1, 2, 3]\n[4, 5, nan]", "line 2: "),
        ("a.txt", "[1, 2, 3]\n[4, 5, 6", "line 2: "),
        ("a.json", "[[1, 2, 3], [4, 5, 6],", "Is it whole"),
        ("a.json", '[{"point": [0, 0, 0]}, {"line": []}]', "LED 1 must be"),
        ("a.json", '[{"point": [0, 1e999, 0]}]', "LED 0 must be"),
        ("a.xmodel", LAUGHS, "entities"),
        ("a.xmodel", '<custommodel CustomModel="1,2', "line 1: not valid XML"),
        ("a.xmodel", '<custommodel CustomModel="1;,x"/>', "row 2, column 2"),
        ("a.xmodel", '<custommodel CustomModel="99999999"/>', "up to 1,000,000"),
        ("a.xmodel", '<custommodel CustomModel=",;,"/>', "no numbered cell"),
        ("a.xmodel", '<custommodel CustomModelCompressed="1,2"/>', "node,row,column"),
        ("a.xmodel", '<treemodel parm1="16"/>', "built-in shape.*Export as Custom"),
        ("a.xml", '<xrgb><model CustomModel="1,2"/></xrgb>', "xlights_rgbeffects.xml.*Export as Custom"),
        ("a.xml", "<Networks><Controller/></Networks>", "xlights_networks.xml"),
        ("a.json", '{"rev": [1, 0], "vid": 2405180, "hw": {"led": {}}}', "cfg.json.*ledmap.json"),
        ("a.json", '{"0": {}, "1": {"seg": []}}', "presets.json"),
        ("a.json", "[-1,1,-1,\n1,0,1]", "2d-gaps.json.*ledmap.json"),
        ("a.csv", "FRAME_ID,R_0,G_0,B_0\n0,1,2,3", "an animation.*as the source"),
    ],
)
def test_a_file_that_is_not_read_is_told_why(load, name, text, message):
    with pytest.raises(InputError, match=message):
        load(text, 2, name)


@pytest.mark.parametrize(
    ("name", "text", "axes", "message"),
    [
        ("a.csv", "1,2\n3,4", "x,z", "has no z"),
        ("a.txt", "[1,2]\n[3,4]", "x,z", "has no z"),
        ("a.csv", "x,y\n1,2\n3,4", "x,z", "must name both x and z"),
        ("a.json", '{"map": [0, 1]}', "x,y", "WLED map"),
        *(("a.csv", "1,2\n3,4", axes, "two different") for axes in ("x,-x", "x", "x,y,z", "up", "")),
    ],
)
def test_axes_that_cannot_be_followed_are_refused(load, name, text, axes, message):
    with pytest.raises(InputError, match=message):
        load(text, 2, name, axes=axes)


@pytest.mark.parametrize(
    ("layout", "axes", "message"),
    [
        ("2x2", "x,y", "file of coordinates"),
        (None, "x,y", "file of coordinates"),
        ("2x2,zigzag", None, "mean 'serpentine'"),
        ("2x2,panel=1x1,panels-zig_zag", None, "mean 'panels-serpentine'"),
    ],
)
def test_a_matrix_is_turned_with_our_words(layout, axes, message):
    with pytest.raises(InputError, match=message):
        Layout.of_rig(Rig.uniform("ws2811", 4), layout, axes=axes)
