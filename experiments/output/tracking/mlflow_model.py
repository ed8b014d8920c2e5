"""What `mlflow.pyfunc.load_model` calls for a saved surrogate.

Models that carry no code of their own name this module, so it must stay importable under this name.
"""

from dataclasses import dataclass
from typing import Any

from ...analysis.saved_surrogate import SavedSurrogate, load_surrogate


@dataclass(frozen=True)
class _Model:
    saved: SavedSurrogate

    def predict(self, model_input: Any, params: Any = None) -> Any:
        """Takes a column for each variable, and gives the columns value, fails and outside."""
        import pandas

        prediction = self.saved.predict(model_input)
        columns = {"value": prediction.values, "fails": prediction.fails, "outside": prediction.outside}
        return pandas.DataFrame(columns, index=getattr(model_input, "index", None))


def _load_pyfunc(path: str) -> _Model:
    return _Model(load_surrogate(path))
