"""Seeds and dictionaries for the fuzz targets, made from the tests' builders and the parsers' own words."""
import base64
import io
import json
import re
import sys
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[2]
sys.path.insert(0, str(ROOT / "tests/e2e"))
from formats_support import CORNERS, UVS, add_array, add_view, first_primitive, require  # noqa: E402
from scenes import floor_scene, ies_file  # noqa: E402
from test_gltf_extensions import INSTANCING, MESHOPT, meshopt  # noqa: E402

SOURCES = {
    "framing": ["server/api/methods.c", "server/net/http_*.c", "server/net/rpc_message.c"],
    "settings": ["protocol/setting*.c", "protocol/outputs.c"],
    "gltf": ["bakers/scene/*.c", "protocol/setting*.c"],
    "ies": ["bakers/scene/ies.c"],
    "results": ["bakers/pipeline/*.c"],
}

JOB_SETTINGS = {
    "atlas_size": 16, "texels_per_unit": 5, "samples": 1, "bounces": 3, "directional": "dominant",
    "denoise": True, "stitch": True, "realtime": {}, "unlit_scene": {"size": 16},
    "mixed_mode": "shadowmask", "lights": {"Sun": {"mode": "mixed"}}, "ao": {"distance": 1},
    "probes": {"positions": [[0, 0.5, 0], [1, 0.5, 0], [0, 0.5, 1], [0, 1.5, 0], [1, 2, 1]]},
    "probe_volume": {"spacing": 2, "bounds": [[-1, -1, -1], [1, 1, 1]]},
    "outputs": [{"encoding": "rgbm", "compression": "none"}],
}


def dictionary(target):
    text = "".join(path.read_text() for pattern in SOURCES[target] for path in ROOT.glob(pattern))
    return "".join(f'"{word}"\n' for word in sorted(set(re.findall(r'"([\w./:;-]{2,40})"', text))))


def job_scene():
    scene = floor_scene()
    scene.light("Lamp", "point", 1000, (0.5, 0.05, 0.5))
    scene.quad("Wall", [(-1, 0, -1), (1, 0, -1), (1, 1, -1), (-1, 1, -1)], emission=(1, 0, 0))
    scene.quad("Next page", [(1, 0, -1), (1, 0, 1), (3, 0, 1), (3, 0, -1)])
    return scene


def edited_job_scene():
    """A moved lamp and a new surface, so that the rebake runs every update stage."""
    scene = job_scene()
    next(node for node in scene.document["nodes"] if node["name"] == "Lamp")["translation"] = [0.3, 0.1, 0.5]
    scene.quad("Shelf", [(-0.8, 0.3, 0), (-0.8, 0.3, 0.4), (-0.4, 0.3, 0.4), (-0.4, 0.3, 0)])
    return scene


def data_uri(kind, data):
    return f"data:{kind};base64,{base64.b64encode(data).decode()}"


def textured_scene(image_format):
    scene, file = floor_scene(), io.BytesIO()
    Image.new("RGB", (2, 2), "teal").save(file, image_format)
    kind = f"image/{image_format}"
    scene.add("images", {"bufferView": add_view(scene, file.getvalue()), "mimeType": kind}
              if image_format == "png" else {"uri": data_uri(kind, file.getvalue())})
    scene.add("textures", {"source": 0, "sampler": 0})
    scene.add("samplers", {"wrapS": 33071, "magFilter": 9728})
    texture = {"index": 0, "texCoord": 1, "extensions": {
        "KHR_texture_transform": {"offset": [0, 1], "rotation": 1, "scale": [2, 2], "texCoord": 0}}}
    scene.document["materials"][0] = {
        "pbrMetallicRoughness": {"baseColorTexture": texture, "metallicFactor": 0}, "alphaMode": "MASK",
        "alphaCutoff": 0.5, "emissiveTexture": {"index": 0, "texCoord": 1}, "emissiveFactor": [1, 1, 1],
        "doubleSided": True, "extensions": {"KHR_materials_emissive_strength": {"emissiveStrength": 2}}}
    first_primitive(scene)["attributes"].update(
        TEXCOORD_0=add_array(scene, UVS), TEXCOORD_1=add_array(scene, UVS),
        NORMAL=add_array(scene, [(0, 1, 0)] * 4), COLOR_0=add_array(scene, [(1, 1, 1)] * 4))
    return scene


def nested_scene():
    scene = job_scene()
    child = scene.add("nodes", {"mesh": 0, "matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 2, 0, 1]})
    scene.node(children=[child], scale=[1, -2, 1], extras={"kiln": {"scale": 2, "cast_shadows": False}})
    scene.document["nodes"][scene.light("Spot", "spot", 5, (0, 1, 0))]["extras"] = {"kiln": {"radius": 0.1}}
    scene.node(extras={"kiln": {"type": "rectangle", "size": [1, 2], "intensity": 3}})
    scene.document["extensions"]["EXT_lights_ies"] = {"lights": [
        {"uri": data_uri("application/x-ies-lm-63", ies_file(9))},
        {"bufferView": add_view(scene, ies_file(5))}]}
    scene.node(extensions={"EXT_lights_ies": {"light": 1, "multiplier": 2, "color": [1, 0.5, 0]}})
    scene.node(mesh=1, extensions={INSTANCING: {"attributes": {
        "TRANSLATION": add_array(scene, CORNERS), "ROTATION": add_array(scene, [(0, 0, 0, 1)] * 4)}}})
    return scene


def deformed_scene():
    scene = job_scene()
    primitive = first_primitive(scene)
    primitive.update(mode=5, targets=[{"POSITION": add_array(scene, CORNERS)}])
    scene.document["accessors"][0]["sparse"] = {
        "count": 1, "indices": {"bufferView": 1, "componentType": 5123}, "values": {"bufferView": 2}}
    scene.document["bufferViews"][0]["byteStride"] = 12
    scene.add("skins", {"joints": [1], "inverseBindMatrices": 0})
    scene.add("animations", {"samplers": [{"input": 1, "output": 0}],
                             "channels": [{"sampler": 0, "target": {"node": 1, "path": "translation"}}]})
    return scene


def packed_scene():
    scene = floor_scene()
    require(scene, MESHOPT)
    packed = meshopt("VertexBuffer", scene.binary[:48], 4, 12)
    stream = scene.document["bufferViews"][add_view(scene, packed)]
    scene.document["bufferViews"][0]["extensions"] = {
        MESHOPT: {**stream, "mode": "ATTRIBUTES", "filter": "NONE", "count": 4, "byteStride": 12}}
    return scene


def split_scene():
    """Too large for a page, so that its node gets a child."""
    scene = floor_scene()
    wide = {**first_primitive(scene), "attributes": {"POSITION": add_array(scene, [
        (12 * x, y + 1, 12 * z) for x, y, z in CORNERS])}}
    scene.document["meshes"][0]["primitives"] += [wide, wide]
    return scene


def reversed_scene():
    scene = textured_scene("png")
    scene.node(mesh=0, translation=[0, 1, 0])
    scene.document["asset"]["extras"] = {"kiln_lit_backs": [{"primitive": 0, "nodes": [0], "runs": [1, 1]}]}
    return scene


def gltf():
    solid = floor_scene()
    solid.mesh("Solid", [(1, 0, 0), (-1, 0, 0), (0, 1, 0), (0, -1, 0), (0, 0, 1), (0, 0, -1)],
               [0, 2, 4, 2, 1, 4, 1, 3, 4, 3, 0, 4, 2, 0, 5, 1, 2, 5, 3, 1, 5, 0, 3, 5])
    for scene in (floor_scene(), solid, nested_scene(), deformed_scene(), packed_scene(),
                  textured_scene("png"), textured_scene("jpeg"), split_scene(), reversed_scene()):
        yield scene.glb()
        yield scene.gltf(data_uri("application/octet-stream", scene.binary))


def ies():
    """With commas, since the mutator replaces the values between those."""
    yield ies_file(100).decode().encode("utf-16")
    yield ies_file("12,5") + b"END\x1a"
    for kind, vertical, horizontal in [(1, "0,45,90", "0,45,90"), (1, "90,120,180", "270,0,90"),
                                       (1, "0,5,180", "0,120,240"), (2, "-90,0,90", "0,10,90"),
                                       (3, "0,20,60", "-180,0,180")]:
        yield ("IESNA91\r\n[TEST] 1\r\nTILT=INCLUDE\r\n1,2,0,90,1,0.9,\r\n"
               f"1,1000,2,3,3,{kind},2,0,0,0,1,1,20,\r\n{vertical},{horizontal},900,8,0,6,5,0,3,2,1").encode()


def settings():
    yield json.dumps(JOB_SETTINGS).encode()
    yield json.dumps({"preset": "draft", "texels_per_unit": "auto", "probes": {"spacing": 2},
                      "reflections": {"positions": [[0, 1, 0], [2, 1, 0]], "size": 16,
                                      "boxes": [None, [[1, 0, -1], [3, 2, 1]]]},
                      "objects": {"Wall*": {"scale": 2, "static": True, "receive": "probes"}},
                      "environment": {"image": "sky.hdr", "rotation": 90, "intensity": 2},
                      "outputs": [{"platform": "android", "quality": "low"}]}).encode()
    yield (ROOT / "examples/courtyard.json").read_text().encode("utf-16")
    for page in sorted(ROOT.glob("docs/*.md")):
        yield from re.findall(rb"```json\n(.*?)```", page.read_bytes(), re.DOTALL)


def framing():
    """Each row of the method table over each protocol, with and without a token."""
    table = (ROOT / "server/api/methods.c").read_text()
    bodies = {"jobs.submit": {"scene": "0" * 64, "files": {}, "settings": {"samples": 4}, "priority": 1},
              "jobs.encode": {"outputs": []}, "blobs.put": {"data": "a2lsbg==", "offset": 0, "more": True}}
    queries = {"jobs.list": "?state=done&limit=5&cursor=a%20b", "jobs.get": "?wait=1.5"}
    for name, verb, path in re.findall(r'\{"([\w.]+)", "([A-Z]+)", "(/[^"]*)"', table):
        body = json.dumps(bodies.get(name, {}))
        head = (f"{verb} {re.sub('[{}]', '', path)}{queries.get(name, '')} HTTP/1.1\r\nHost: localhost:80\r\n"
                "Origin: http://localhost:80\r\nAuthorization: Bearer secret\r\nRange: bytes=1-20\r\n"
                'If-None-Match: W/"a", "tag"\r\nIdempotency-Key: key\r\n')
        params = {**bodies.get(name, {}), **dict.fromkeys(re.findall(r"\{(\w+)\}", path), "a")}
        call = json.dumps({"jsonrpc": "2.0", "id": 1, "method": name, "params": params})
        yield f"\0{head}Content-Length: {len(body)}\r\n\r\n{body}".encode()
        yield f"\x1e{head}Transfer-Encoding: chunked\r\n\r\n{len(body):x}\r\n{body}\r\n0\r\n\r\n".encode()
        yield f"\1{call}\n[{call},{call}]\n".encode()
    yield b'\x1f{"jsonrpc": "2.0", "id": "\\u00e9", "method": "auth", "params": {"token": "secret"}}\r\n'


def results():
    """The target adds its own, from a bake of the job."""
    yield b"results\n"


SEEDS = {"framing": framing, "settings": settings, "gltf": gltf, "ies": ies, "results": results}
