from functools import partial

from pydantic import ConfigDict

from scos_framework.plugin import (
    CarbonModel,
    Column,
    Data,
    Field,
    InputError,
    Measure,
    Plugin,
    blaming,
    suggestion,
)
from scos_plugins.objectives.quoted import Quoted

KIND = "carbon sub-model"


class Carbon(Quoted):
    """Emissions: `carbon`, or the sum of the carbon sub-models that the data has figures for.

    A sub-model's options go under its name, as in `energy = { factor = 0.6 }`.
    """

    model_config = ConfigDict(extra="allow")

    models: list[str] | None = Field(None, description="The sub-models to use. Default: all.")

    def offered(self, data: Data) -> bool:
        if data.name in data.candidates or data.name in data.transport:
            return True
        return any(self._emissions(data, *named) for named in self._models(data).items())

    def measure(self, data: Data) -> Measure:
        models = self._models(data)
        readers = {name: partial(self._emissions, data, name, models[name]) for name in models}
        return self.summed(data, data.name, readers, None)

    def _models(self, data: Data) -> dict[str, Plugin]:
        known, options = data.plugins.names(KIND), self.model_extra or {}
        place = f"objectives.{data.name}"
        for key in options:
            if key not in known:
                hint = suggestion(key, [*type(self).model_fields, *known])
                raise InputError(f"{place}.{key}: unknown key{hint}", *data.plugins.warnings)
        return {
            name: data.plugins.create(KIND, name, options.get(name, {}), f"{place}.{name}")
            for name in (known if self.models is None else self.models)
        }

    def _emissions(self, data: Data, name: str, model: Plugin) -> Column | None:
        if not isinstance(model, CarbonModel):
            raise InputError(f"the {KIND} {name!r} lacks the method emissions")
        with blaming(f"the {KIND} {name!r}"):
            column = model.emissions(data)
        if column is None and (name in (self.models or ()) or name in (self.model_extra or {})):
            raise InputError(f"objectives.{data.name}: the data has no figures for {name!r}")
        rows = (len(data.candidates),)
        if column is not None and not (isinstance(column, Column) and column.values.shape == rows):
            raise InputError(f"the {KIND} {name!r} should give a Column with a row per candidate")
        return column
