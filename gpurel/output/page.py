"""A result as HTML: a report in one file, or a cell of a notebook.

ElementTree writes it, so all text is escaped, and none of it can be taken for markup.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.metadata import version
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from gpurel.model.words import printable
from gpurel.output.assumptions import assumptions
from gpurel.output.plain_words import answer
from gpurel.output.tables.account import account_table
from gpurel.output.tables.parts import ON_A_PAGE, ON_A_SCREEN, Part, ShownTable
from gpurel.output.tables.side_by_side import comparison_table
from gpurel.output.tables.spectrum import spectrum_table
from gpurel.output.tables.summary import footer, headline, main_parts
from gpurel.records.results import ComparisonData, ResultData, Rows, Shown

_LEVELS = {ON_A_SCREEN: 10, ON_A_PAGE: 30}
_NO_COMMAND = "# It was opened from a file that does not record its command."
# The browser itself then refuses any script, and any request.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    source: str
    """A data: address."""
    is_wide: bool


def report_page(found: Shown, pictures: Sequence[Picture], weakest: Rows) -> str:
    lead, *sentences = answer(found, weakest)
    named = found.results if isinstance(found, ComparisonData) else {"": found}
    repeat = found._repeat if isinstance(found, ComparisonData) else found.run.repeat
    subject = found.run.input if isinstance(found, ResultData) else None
    style, code = Element("style"), Element("code")
    style.text = files(__package__).joinpath("page.css").read_text("utf-8")
    code.text = "\n".join(map(printable, (repeat or _NO_COMMAND).split("\n")))
    head = _tag(
        "head",
        _tag("meta", charset="utf-8"),
        _tag("meta", **{"http-equiv": "Content-Security-Policy", "content": _POLICY}),
        _tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        _tag("link", rel="icon", href="data:,"),
        _tag("title", _of(subject or "", lead)),
        style,
    )
    about = [headline(found)] if isinstance(found, ResultData) else []
    notices = [_of(name, text) for name, each in named.items() for text in each.notices]
    runs = [_tag("p", _of(name, footer(each))) for name, each in named.items()]
    body = _tag(
        "body",
        _tag(
            "header",
            *[_tag("p", subject or "", css="subject")] * bool(subject),
            _tag("h1", lead),
            *(_tag("p", text) for text in sentences),
            *(_tag("p", text, css="about") for text in about),
        ),
        *_section("Plots", map(_figure, pictures)),
        *_section("Tables", _tables(found, ON_A_PAGE)),
        *_section("Assumptions", _list(_assumptions(named))),
        *_section("Input", _accounts(named)),
        *_section("Notices", _list(notices) if notices else [_tag("p", "There are none.")]),
        *_section("To repeat this run", [_tag("pre", code)]),
        _tag("footer", *runs, _tag("p", f"Made with gpurel {version('gpurel')}.")),
    )
    return f"<!DOCTYPE html>\n{_written(_tag('html', head, body, lang='en'))}\n"


def notebook_cell(found: Shown) -> str:
    """The notebook's own style applies."""
    if isinstance(found, ComparisonData):
        words = (_tag("p", text) for text in answer(found))
        return _written(_tag("div", *words, *_tables(found, ON_A_SCREEN)))
    first, last = _tag("p", headline(found)), _tag("p", _tag("small", footer(found)))
    return _written(_tag("div", first, *_tables(found, ON_A_SCREEN), *_list(found.notices), last))


def _assumptions(named: Mapping[str, ResultData]) -> list[str]:
    """Those that all the results share are said once."""
    each = {name: assumptions(result) for name, result in named.items()}
    shared = [
        text for text in next(iter(each.values())) if all(text in own for own in each.values())
    ]
    return shared + [
        _of(name, text) for name, own in each.items() for text in own if text not in shared
    ]


def _accounts(named: Mapping[str, ResultData]) -> Iterator[Element]:
    for name, result in named.items():
        if result.run.account:
            table = account_table(result.run.account)
            yield _tag("div", _table(replace(table, title=_of(name, table.title))), css="scrolls")


def _of(name: str, text: str) -> str:
    return f"{name}: {text}" if name else text


def _tables(found: Shown, room: int) -> Iterator[Element]:
    parts: list[Part]
    if isinstance(found, ComparisonData):
        parts = [comparison_table(found)]
    else:
        parts = main_parts(found, room)
        parts += [spectrum_table(found, _LEVELS[room])] if len(found.spectrum.levels) else []
    for part in parts:
        if isinstance(part, str):
            yield from (_tag("p", line) for line in part.split("\n"))
        else:
            yield _tag("div", _table(part), css="scrolls")
            yield from [_tag("p", part.note, css="about")] * bool(part.note)


def _table(table: ShownTable) -> Element:
    headings = _tag("tr", *(_tag("th", text, scope="col") for text in table.headings))
    rows = (_tag("tr", *(_tag("td", cell) for cell in row)) for row in table.rows)
    return _tag(
        "table", _tag("caption", table.title), _tag("thead", headings), _tag("tbody", *rows)
    )


def _figure(picture: Picture) -> Element:
    words = _tag("figcaption", _tag("h3", picture.title), _tag("p", picture.caption))
    image = _tag("img", src=picture.source, alt=picture.title)
    return _tag("figure", words, image, css="wide" * picture.is_wide)


def _list(texts: Sequence[str]) -> list[Element]:
    return [_tag("ul", *(_tag("li", text) for text in texts))] if texts else []


def _section(title: str, content: Iterable[Element]) -> list[Element]:
    inside = list(content)
    name = title.lower().replace(" ", "-")
    return [_tag("section", _tag("h2", title), _tag("div", *inside), id=name)] if inside else []


def _tag(tag: str, /, *content: Element | str, css: str = "", **attributes: str) -> Element:
    """It holds text or other elements, but not both."""
    element = Element(tag, attributes | ({"class": css} if css else {}))
    element.text = printable("".join(each for each in content if isinstance(each, str)))
    element.extend([each for each in content if isinstance(each, Element)])
    element.tail = "\n" if tag in ("p", "li", "tr", "h1", "h2", "figure", "section") else None
    return element


def _written(element: Element) -> str:
    return tostring(element, encoding="unicode", method="html")
