"""What a run estimates: the parameters, the derived quantities and a preset's own expressions."""

from collections.abc import Mapping

import numpy as np

from mctui.errors import InputError, about
from mctui.model.codegen import Store
from mctui.model.compiler import Function
from mctui.model.graph import ZERO
from mctui.model.model import Model
from mctui.text import shorten


class Quantities:
    def __init__(self, model: Model, expressions: Mapping[str, str] | None = None) -> None:
        values = dict(model.derived)
        for name, text in (expressions or {}).items():
            with about(f"estimate.{shorten(name)}"):
                if text.strip() == name and name in (*model.names, *model.derived):
                    continue  # reported already
                if name in (*model.names, *model.derived, *(p.name for p in model.parameters)):
                    raise InputError("The model has a quantity of this name. Choose another.")
                values[name] = model.scope.extended(values).parse(text)
        self.names = list(model.names)
        # The slots of a vector of variable length are sampled, but have no mean to speak of.
        self.unreported = {name for p in model.variable for name in model.names[p.where]}
        stores = []
        for name, value in values.items():
            stores.append(Store(len(self.names) - model.dimension, value.node, value.size))
            self.names += value.element_names(name)
        self.nodes = [store.node for store in stores]
        self.function = Function(ZERO, stores) if stores else None

    @property
    def reported(self) -> list[str]:
        return [name for name in self.names if name not in self.unreported]

    def extras(self, points: np.ndarray) -> np.ndarray:
        """The quantities that are not parameters, for each point."""
        return self.function(points)[1] if self.function else np.empty((len(points), 0))
