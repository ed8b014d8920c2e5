"""Physics: a section in; a value, its gradient and a mechanism out.

Nothing here is public: programs use `geobeta.experiments`.
"""

__all__: list[str] = []
