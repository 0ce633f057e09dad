"""The base of ``[aquifer]`` and ``[[layer]]``, whose keys are those that a model declares."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, ClassVar

from wellflow.descriptions import values as v
from wellflow.descriptions.document import Content
from wellflow.descriptions.table import Reader, Table
from wellflow.errors import InputError
from wellflow.models.aquifers import Aquifer
from wellflow.models.aquifers.layer_kinds import alternatives
from wellflow.models.catalogue import OPTIONS, forms, with_thickness

OPTION_KEYS = {name: v.one_of(*option.choices) for name, option in OPTIONS.items()}
#: Stands for a value that is to be estimated. Any that is possible would do.
_UNKNOWN = 1e-3


class ModelTable(Table):
    """A table that names one of some ``MODELS``, with its options and parameters as keys."""

    MODELS: ClassVar[Mapping[str, type[Aquifer]]]
    #: The key that names it.
    NAMED_BY: ClassVar[str]
    thickness: v.Length | None = None

    @classmethod
    def family(cls, content: Content) -> type[Aquifer]:
        """The model that is named."""
        name = content.get(cls.NAMED_BY, cls.model_fields[cls.NAMED_BY].default)
        return cls.MODELS[v.keyword(name, cls.MODELS)]

    @classmethod
    def blank(cls, content: Content) -> Any:
        """That model in the form that is asked for, with arbitrary parameters."""
        given = content.keys() & cls.family(content).family.options
        form = {key: v.keyword(content[key], OPTIONS[key].choices) for key in given}
        return forms(cls.family(content), form)[0]

    @classmethod
    def declared_keys(cls, content: Content) -> dict[str, Reader]:
        options = {}
        with suppress(InputError):  # a wrong model or option is reported at its own key
            options = {key: OPTION_KEYS[key] for key in cls.family(content).family.options}
            blank = with_thickness(cls.blank(content), 1.0)
            declared = {key: each.parameter for key, each in blank.parameters().items()}
            keys = options | {key: v.parameter(each) for key, each in declared.items()}
            for key, (dimension, (own, _)) in alternatives(blank).items():
                keys[key] = v.quantity(dimension, declared[own].sign)
            return keys
        return dict.fromkeys(content, v.ANYTHING) | options

    def check(self) -> None:
        given = self.given()
        if "anisotropy" in given and not self.thickness:
            raise InputError("has an anisotropy, which needs its thickness too")
        for key, (_, (own, _)) in alternatives(self.blank(given)).items():
            if key in given and (own in given or not self.thickness):
                raise InputError(f"has {key}, which needs its thickness, and no {own}")

    def conversion(self, key: str) -> tuple[str, float, float]:
        """The parameter that a key gives; and the power of its value, and the factor, that do."""
        if self.thickness and (derived := alternatives(self.blank(self.given())).get(key)):
            (own, power), (_, of_thickness) = derived.powers.items()
            return own, power, self.thickness ** (-power * of_thickness)
        return key, 1, 1.0

    def build(self, **defaults: float) -> tuple[Any, list[str]]:
        """The model, and the names of the parameters that the table leaves out."""
        blank, values = self.blank(self.given()), defaults | self.given("thickness")
        blank = with_thickness(blank, self.thickness) if self.thickness else blank
        for key, value in (self.model_extra or {}).items():
            if key not in OPTIONS:
                own, power, factor = self.conversion(key)
                values[own] = value**power * factor
        needed = (key for key, it in blank.parameters().items() if it.parameter.role != "optional")
        left = [key for key in needed if key not in values]
        return blank.with_values(dict.fromkeys(left, _UNKNOWN) | values), left
