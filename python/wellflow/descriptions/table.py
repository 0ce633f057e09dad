"""The base of every schema: a table whose mistakes are all reported together, with their cures."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, ClassVar, Self

from pydantic import BaseModel, Field, ValidationError, ValidationInfo, model_validator
from pydantic_core import core_schema

from wellflow._units import Units
from wellflow._wording import did_you_mean
from wellflow.descriptions.document import KEY, Content, Document, Location
from wellflow.errors import InputError

#: The default of a table that may be left out, and is then checked as if it had no keys.
EMPTY: Any = Field(default_factory=dict, validate_default=True)


@dataclass(frozen=True)
class Reader:
    """Reads a value of a document, as the metadata of an ``Annotated`` key or within another."""

    read: Callable[[Any, Document], Any]

    def __get_pydantic_core_schema__(self, *_: object) -> core_schema.CoreSchema:
        return core_schema.with_info_plain_validator_function(
            lambda value, info: self.read(value, info.context)
        )


class Table(BaseModel, extra="allow", defer_build=True):
    """A TOML table. Its fields are its keys, and any other key is a mistake.

    A required field's first example is shown if it is missing. A subclass may override
    ``prepared``, ``declared_keys``, ``rules`` and ``check``, which are called in that order.
    """

    #: Further keys, such as a model's parameters. Their values go to ``model_extra``.
    DECLARED: ClassVar[Mapping[str, Reader]] = {}
    _document: Document
    _location: Location

    @classmethod
    def prepared(cls, content: Any, document: Document) -> Any:
        """The content, with any shorthand written out."""
        return content

    @classmethod
    def declared_keys(cls, content: Content) -> Mapping[str, Reader]:
        """``DECLARED``, where that depends on the content."""
        return cls.DECLARED

    @classmethod
    def rules(cls, content: Content) -> Iterable[str]:
        """What is wrong with which keys are given, whatever their values."""
        return ()

    def check(self) -> None:
        """Raise ``InputError`` if values that are each right do not go together."""

    @model_validator(mode="wrap")
    @classmethod
    def _validate(cls, content: Any, handler: Callable[[Any], Self], info: ValidationInfo) -> Self:
        errors: list[Any] = []
        document: Any = info.context

        def complain(key: str, message: str) -> None:
            context = {"error": InputError(message)}
            errors.append({"type": "value_error", "loc": (key,), "input": None, "ctx": context})

        @contextmanager
        def collecting(key: str) -> Iterator[None]:
            try:
                yield
            except ValidationError as error:
                errors.extend(each for each in error.errors() if each["type"] != "missing")
            except InputError as error:
                complain(key, str(error))

        fields = {field.alias or key: field for key, field in cls.model_fields.items()}
        with collecting(""):
            content = cls.prepared(content, document)
            if not isinstance(content, dict):
                raise InputError(f"must be a table of keys and values; got {content!r:.60}")
            declared = dict(cls.declared_keys(content))
            with collecting(""):
                table = handler({key: content[key] for key in content if key in fields})
            extra, known = {}, list(fields | declared)
            for key in (key for key in content if key not in fields):
                if key in declared:
                    with collecting(key):
                        extra[key] = declared[key].read(content[key], document)
                else:
                    cure = did_you_mean(key, known, f"use {', '.join(known)}")
                    complain(f"{key!r:.60}", f"{KEY} is not known; {cure}")
            for message in (*_missing(fields, content), *cls.rules(content)):
                complain("", message)
            if not errors:
                table.__pydantic_extra__ = extra
                table.check()
        if errors:
            raise ValidationError.from_exception_data(cls.__name__, errors)
        return table

    @classmethod
    def checked(cls, document: Document, content: object, *location: str) -> Self:
        """Check part of a document against this schema; raise one error with every mistake."""
        try:
            table = cls.model_validate(content, context=document)
        except ValidationError as errors:
            for error in errors.errors():
                message = str(error.get("ctx", {}).get("error", error["msg"]))
                document.complain((*location, *error["loc"]), message)
        document.stop_if_wrong()
        table.locate(document, location)
        return table

    def locate(self, document: Document, location: Location) -> None:
        """Tell this table, and those within it, where they are."""
        self._document, self._location = document, location
        for key, value in self:
            if isinstance(value, Table):
                value.locate(document, (*location, key))
            for index, item in enumerate(value if isinstance(value, list) else ()):
                if isinstance(item, Table):
                    item.locate(document, (*location, key, index))

    @property
    def document(self) -> Document:
        """The description that the table is in."""
        return self._document

    def given(self, *keys: str) -> dict[str, Any]:
        """The values of those keys, or of all, that are not ``None``."""
        return {k: value for k, value in self if value is not None and (not keys or k in keys)}

    def name_of(self, key: str) -> str:
        """What a message calls one of the keys."""
        return self._document.name_of((*self._location, key))

    def complain(self, message: str) -> None:
        """Keep for the document's report a mistake that shows only once the table is used."""
        self._document.complain((*self._location, ""), message)

    @contextmanager
    def collecting(self) -> Iterator[None]:
        """Keep an ``InputError`` as a mistake of this table, and go on."""
        try:
            yield
        except InputError as error:
            self._document.complain((*self._location, ""), str(error), error.option)


def _missing(fields: Mapping[str, Any], content: Content) -> Iterator[str]:
    for key, field in fields.items():
        if field.is_required() and key not in content:
            example = f", such as {key} = {field.examples[0]}" if field.examples else ""
            yield f"needs {'an' if key[0] in 'aeiou' else 'a'} {key}{example}"


class Description(Table):
    """The top table of a file. ``[output]`` may name the units in which quantities are kept."""

    VERSION: ClassVar[int] = 1
    DEFAULT_UNITS: ClassVar[Units] = Units()
    version: int

    @classmethod
    def of(cls, document: Document) -> Self:
        """Check a document against this schema; raise one ``InputError`` with every mistake."""
        if (version := document.content.get("version")) is None:
            raise InputError(
                f"{document.name}: there is no version; make its first line version = {cls.VERSION}"
            )
        if isinstance(version, bool) or version not in (cls.VERSION, str(cls.VERSION)):
            raise InputError(
                f"{document.name}: version is {version!r:.60}, and this wellflow reads version "
                f"{cls.VERSION}; correct it, or upgrade wellflow"
            )
        output, usual = document.content.get("output", {}), vars(cls.DEFAULT_UNITS)
        with suppress(InputError, AttributeError):  # [output] reports its own mistakes
            document.units = Units(**{key: str(output.get(key, usual[key])) for key in usual})
        return cls.checked(document, document.content)
