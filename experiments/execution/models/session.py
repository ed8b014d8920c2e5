"""What the solves of one command share: workers, the store, and the progress display."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...common.options import Options
from ...common.progress import Progress, shown_progress
from ...study.adapter import adapter_of
from ...study.solvers import SectionAdapter
from ..solving.store import SolveStore
from ..solving.workers import Workers

STORE_FOLDER = Path(".geobeta")


@dataclass(frozen=True)
class Session:
    workers: Workers
    store: SolveStore | None
    progress: Progress

    @property
    def warnings(self) -> list[str]:
        """Complete once the session is closed."""
        return [*self.workers.warnings, *(self.store.warnings if self.store else ())]


@contextmanager
def open_session(options: Options, solver: str) -> Iterator[Session]:
    adapter = adapter_of(solver)
    # A function may hold state that cannot be sent to another process, so it stays here unless workers are asked for.
    count = options.workers or (1 if adapter.calls_function else None)
    with ExitStack() as stack:
        progress = stack.enter_context(shown_progress()) if options.progress else Progress()
        is_ours, stored = isinstance(adapter, SectionAdapter), options.store and adapter.is_stored
        store = stack.enter_context(SolveStore(STORE_FOLDER)) if stored else None
        workers = Workers(count, executor=options.executor, scheduler=options.scheduler, forkable=is_ours)
        stack.enter_context(workers)
        if is_ours:
            from ..compiling.watching import watching_compilation

            stack.enter_context(watching_compilation(progress, workers.wait_for_first))
        yield Session(workers, store, progress)
