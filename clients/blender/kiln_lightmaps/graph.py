"""Builds node trees."""
from typing import Any

from .blender import bpy

ROW = 12  # nodes


class Graph:
    def __init__(self, tree: Any, name: str) -> None:
        self.tree, self.name, self.count = tree, name, 0

    def add(self, kind: str, *inputs: Any, **members: Any) -> list[Any]:
        """Adds a node below the user's, and returns its outputs. An input is a socket, a value, or None."""
        node = self.tree.nodes.new(kind)
        node.name, node.hide = self.name, True
        node.location = 170 * (self.count % ROW) - 1600, -600 - 80 * (self.count // ROW)
        self.count += 1
        for key, value in members.items():
            setattr(node, key, value)
        # Blender 3 has a socket for each type of data, and enables those in use.
        for socket, value in zip([each for each in node.inputs if each.enabled], inputs):
            if isinstance(value, bpy.types.NodeSocket):
                self.tree.links.new(value, socket)
            elif value is not None:
                socket.default_value = value
        return [each for each in node.outputs if each.enabled]

    def math(self, operation: str, *inputs: Any) -> Any:
        return self.add("ShaderNodeMath", *inputs, operation=operation)[0]

    def vector(self, operation: str, *inputs: Any) -> Any:
        return self.add("ShaderNodeVectorMath", *inputs, operation=operation)[0]

    def attribute(self, name: str, owner: str = "OBJECT") -> list[Any]:
        """A custom property, as colour, vector, number and alpha. Where it is missing, they are 0."""
        return self.add("ShaderNodeAttribute", attribute_type=owner, attribute_name=name)
