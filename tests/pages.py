"""Reads a report as a browser would, with the standard library's parser."""

import base64
from html.parser import HTMLParser
from xml.etree import ElementTree

# Each is markup, or a formula, to one of the places that a name is written to.
AWKWARD = [
    "<script>document.title='run'</script>",
    '"><img src=x onerror=alert(1)>',
    r"$\frac{a$ & $b$",
    "[red]x[/red] [/]",
    "=1+1",
    "_@Zürich",
]


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.texts, self._open = [], [], {}, []
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append(tag)
        self.attributes += attributes
        if tag not in ("meta", "link", "img"):
            self._open.append(tag)
            self.texts.setdefault(tag, []).append("")

    def handle_endtag(self, tag):
        assert self._open.pop() == tag

    def handle_data(self, data):
        for tag in set(self._open):
            self.texts[tag][-1] += data

    @property
    def text(self):
        return self.texts["body"][0]

    @property
    def pictures(self):
        """The texts in each."""
        sources = [value for name, value in self.attributes if name == "src"]
        return [texts_of_svg(base64.b64decode(each.split(",")[1])) for each in sources]


def read_page(path):
    return Page(path.read_text("utf-8"))


def texts_of_svg(content):
    return [
        "".join(each.itertext()) for each in ElementTree.fromstring(content).findall(".//{*}text")
    ]


def awkward_ring():
    return list(zip(AWKWARD, AWKWARD[1:] + AWKWARD[:1], strict=True))
