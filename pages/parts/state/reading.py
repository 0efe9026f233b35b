"""From files to the tab's work. Files that make no network wait, and leave the open work alone."""

import time
from dataclasses import replace

from pages.parts.state import starting
from pages.parts.state.carrying import carried_options, is_same_network
from pages.parts.state.proposals import proposes_roads
from pages.parts.state.session import Session
from pages.parts.state.upload import Files, Upload
from pages.parts.state.work import Work
from phub_core import InputError, ReadOptions
from phub_core.reading.network.bad_rows import BadRows
from phub_core.reading.options import AmbiguousInput
from phub_core.reading.pipeline import describe_files, read_before_roads
from phub_core.writing.project import SUFFIX, project_from_bytes

_MOST_QUESTIONS = 5
_SECONDS_OF_LOOKING_AHEAD = 3.0


def add_files(session: Session, files: Files) -> None:
    """All that is in the upload box. New files replace those that wait if they are complete, and else join them."""
    waiting = session.waiting.files if session.waiting else []
    added = [file for file in files if file not in waiting]
    session.waiting = None
    if not files:
        return
    if len(added) in (0, len(files)):
        open_files(session, files)
        return
    open_files(session, added)
    alone = session.waiting
    if alone is None or alone.awaits_roads:
        return
    open_files(session, files)
    joined = session.waiting
    if (
        joined
        and joined.error
        and alone.questions
        and not (joined.questions and isinstance(joined.questions[0], BadRows))
    ):
        session.waiting = alone


def open_files(session: Session, files: Files) -> None:
    work = session.work
    if work.read_options == ReadOptions() or _projects_among(files):
        read(session, Upload(files))
        return
    # They may be new data for the open network, so the answers on its files are tried first.
    old_tables = work.upload.tables if work.upload else ()
    answers, dropped = carried_options(work.read_options, old_tables, describe_files(files))
    inherits = answers != ReadOptions()
    read(session, Upload(files, answers, inherits=inherits, dropped=tuple(dropped)))
    if inherits and session.waiting and session.waiting.error and not session.waiting.questions:
        read(session, Upload(files, dropped=("your answers on how to read the files",)))


def read_again(session: Session, upload: Upload, options: ReadOptions) -> None:
    """Roads stay: the answers to a warning may date from before they were proposed."""
    read(session, _with_options(session, upload, replace(options, roads=options.roads or upload.options.roads)))


def use_roads(session: Session, upload: Upload, wanted: bool) -> None:
    read(session, _with_options(session, upload, replace(upload.options, roads=wanted)), may_propose_roads=False)


def dismiss(session: Session) -> None:
    session.waiting = None
    session.work.reset_widgets()


def answer(session: Session, upload: Upload, question: AmbiguousInput, choice: str) -> None:
    """One of the open questions, in any order."""
    read_again(session, upload, _with_difference(upload.options, question.given, question.choices[choice]))


def read(session: Session, upload: Upload, may_propose_roads: bool = True) -> None:
    if _projects_among(upload.files):
        _open_project(session, upload.files)
        return
    try:
        reading = read_before_roads(upload.files, upload.options)
    except InputError as error:
        session.waiting = _with_problem(upload, error)
        return
    upload = replace(upload, tables=reading.tables, reading=reading)
    is_another_network = not _is_new_data(upload, session.work)
    if is_another_network and upload.inherits:  # so the old answers must not count
        read(session, Upload(upload.files))
        return
    if is_another_network and may_propose_roads and proposes_roads(reading):
        upload = replace(upload, options=replace(upload.options, roads=True))
    if upload.awaits_roads:
        session.waiting = upload
    else:
        open_reading(session, upload)


def open_reading(session: Session, upload: Upload) -> None:
    start = starting.on_new_data if _is_new_data(upload, session.work) else starting.on_upload
    session.open(start(upload, session.work))


def _with_options(session: Session, upload: Upload, options: ReadOptions) -> Upload:
    if upload is session.waiting:
        return Upload(upload.files, options, inherits=upload.inherits, dropped=upload.dropped)
    return Upload(upload.files, options)


def _projects_among(files: Files) -> Files:
    return [(name, content) for name, content in files if name.lower().endswith(SUFFIX)]


def _open_project(session: Session, files: Files) -> None:
    name, content = _projects_among(files)[0]
    try:
        if len(files) > 1:
            raise InputError(f"{name} is a whole project. Upload it on its own.")
        session.open(starting.on_project(project_from_bytes(name, content), session.work))
    except InputError as error:
        session.waiting = Upload(files, error=str(error))


def _is_new_data(upload: Upload, work: Work) -> bool:
    """Whether the upload is of the open network."""
    assert upload.reading is not None
    old_files = work.upload.files if work.upload else []
    if work.sample:
        return False
    if upload.files is old_files:
        return True
    share_a_name = bool({name for name, _ in old_files} & {name for name, _ in upload.files})
    return is_same_network(work.instance, upload.reading.instance, share_a_name)


def _with_problem(upload: Upload, error: InputError) -> Upload:
    if not isinstance(error, AmbiguousInput):
        return replace(upload, tables=describe_files(upload.files, upload.options), error=str(error))
    tables, questions = describe_files(upload.files, error.given), _questions_from(error, upload.files)
    return replace(upload, options=error.given, tables=tables, error=str(error), questions=questions)


def _questions_from(first: AmbiguousInput, files: Files) -> tuple[AmbiguousInput, ...]:
    """The reader stops at its first question. Trying an answer finds the next, so that all can be asked together."""
    questions, deadline = [first], time.monotonic() + _SECONDS_OF_LOOKING_AHEAD
    while len(questions) < _MOST_QUESTIONS and questions[-1].choices and time.monotonic() < deadline:
        trial = next(iter(questions[-1].choices.values()))
        try:
            read_before_roads(files, trial)
            break
        except AmbiguousInput as further:
            if further.question in (asked.question for asked in questions):
                break
            questions.append(further)
        except InputError:
            break
    return tuple(questions)


def _with_difference(options: ReadOptions, before: ReadOptions, after: ReadOptions) -> ReadOptions:
    """`options`, changed in the way that leads from `before` to `after`."""

    def merged(own: object, old: object, new: object) -> object:
        if isinstance(own, dict) and isinstance(old, dict) and isinstance(new, dict):
            changed = [key for key in new if new[key] != old.get(key)]
            return own | {key: merged(own.get(key, {}), old.get(key, {}), new[key]) for key in changed}
        return new

    changes = merged(vars(options), vars(before), vars(after))
    assert isinstance(changes, dict)
    return ReadOptions(**changes)
