"""The ``[[layer]]`` tables of a layered aquifer system."""

import re
from collections.abc import Sequence
from typing import Annotated, Any

from pydantic import Field

from wellflow.descriptions import values as v
from wellflow.descriptions.document import KEY, Content, Document, plain_key
from wellflow.descriptions.model_tables import ModelTable
from wellflow.descriptions.table import Reader
from wellflow.errors import InputError
from wellflow.models.aquifers import Layered
from wellflow.models.aquifers.layer_kinds import LAYER_KINDS, as_layer
from wellflow.models.forward.screens import MAX_LAYERS


class Layer(ModelTable):
    """``[[layer]]``: an aquifer or an aquitard, with its model's parameters as further keys."""

    MODELS, NAMED_BY = LAYER_KINDS, "kind"
    kind: Annotated[str, v.one_of(*LAYER_KINDS)] = Field(examples=['"aquifer" or "aquitard"'])
    name: v.Text = ""

    @classmethod
    def blank(cls, content: Content) -> Any:
        return as_layer(super().blank(content))

    def check(self) -> None:
        if not self.thickness and "thickness" in self.blank(self.given()).parameters():
            raise InputError(f"is an {self.kind}, which needs its thickness")
        super().check()


Layers = Annotated[list[Layer], v.tables(most=MAX_LAYERS)]


def name_layers(document: Document) -> None:
    """Note the layers' names before any table is checked, so that all may refer to them."""
    tables = v.as_list(document.content["layer"]) if document.content.get("layer") else []
    names = (table.get("name", "") if isinstance(table, dict) else "" for table in tables)
    document.layers = [plain_key(str(name)) for name in names]
    for index, name in enumerate(document.layers[:MAX_LAYERS]):
        if name.isdecimal() or (name and name in document.layers[:index]):
            document.complain(("layer", index, "name"), "must be no number, and no other layer's")


def _layer_index(value: object, document: Document) -> int:
    key, names = plain_key(v.text(value)), document.layers
    if not names:
        raise InputError(f"{KEY} needs [[layer]] tables; list them from the top")
    if key.isdecimal() and len(key) < 9 and int(key) < len(names):
        return int(key)
    if key not in names:
        named = f", or one of {', '.join(filter(None, names))}" if any(names) else ""
        raise v.must_be(f"a layer's number, from 0 at the top to {len(names) - 1}{named}", value)
    return names.index(key)


#: A layer, by its name or by its number from 0.
LayerIndex = Annotated[int, Reader(_layer_index)]


def layered_system(layers: Sequence[Layer]) -> tuple[Layered, list[str]]:
    """The system, and the paths of the parameters that its tables leave out."""
    document, built = layers[0].document, []
    for layer in layers:
        with layer.collecting():
            built.append(layer.build())
    document.stop_if_wrong()
    unknown = [f"layers.{index}.{key}" for index, (_, left) in enumerate(built) for key in left]
    try:
        return Layered([bed for bed, _ in built]), unknown
    except InputError as error:
        words = re.sub(r"layers\[(\d+)\]", r"[[layer]] \1:", str(error))
        words = re.sub(r"(a )?wf\.\w+(\(.*\))?", "a [[layer]]", words)
        raise InputError(f"{document.name}: {words}") from None


def parameter_path(layers: Sequence[Layer], path: str) -> tuple[str, float, float]:
    """``Layer.conversion`` for a path such as ``layers.clay.resistance``."""
    if layers and (found := re.fullmatch(r"layers\.(.+)\.(\w+)", path)):
        for index, name in enumerate(layers[0].document.layers):
            if found[1] in (name, str(index)):
                own, power, factor = layers[index].conversion(found[2])
                return f"layers.{index}.{own}", power, factor
    return path, 1, 1.0
