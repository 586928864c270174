"""The JSON Schema of a machine profile, for text editors."""

from pydantic.json_schema import GenerateJsonSchema

from ...geometry.schema import Schema, model_schema
from ..registry import POSTS
from .profile import MACHINES, Machine


def machine_schema() -> Schema:
    """One schema serves every kind of machine."""
    schema = model_schema(Machine)
    schema["properties"]["kind"]["enum"] = list(MACHINES)
    schema["properties"]["post"]["enum"] = list(POSTS)
    return {"$schema": GenerateJsonSchema.schema_dialect, **schema, "title": "machine", "required": ["format", "kind"]}
