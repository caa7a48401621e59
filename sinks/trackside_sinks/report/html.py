"""A document as one web page that needs no other file, and runs no script."""

import base64
import html
from importlib.resources import files
from typing import assert_never

from trackside_sinks.plots.lettering import printable
from trackside_sinks.report.document import (
    Banner,
    Block,
    Cell,
    Document,
    Drawing,
    Heading,
    Paragraph,
    Photograph,
    Section,
    Table,
)

_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"


def as_html(document: Document) -> str:
    sections = list(enumerate(document.sections, 1))
    contents = "".join(f'<a href="#section-{number}">{_text(one.title)}</a>' for number, one in sections)
    stamp = f'<strong class="stamp">{_text(document.stamp)}</strong>' if document.stamp else ""
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{_text(f"{document.title}: {document.subject}")}</title>
<style>{(files(__package__) / "report.css").read_text(encoding="utf-8")}
@page {{ @top-right {{ content: "{document.stamp}"; color: #9a5b00; font: bold 9pt sans-serif }} }}</style>
</head>
<body>
<header><nav aria-label="Contents">{contents}</nav>{stamp}</header>
<main>
<section class="cover"><h1>{_text(document.title)}</h1><p class="subject">{_text(document.subject)}</p>
{"".join(map(_block, document.cover))}</section>
{"".join(_section(number, one) for number, one in sections)}
</main>
<footer>{_text(document.header)}<br>{_text(document.footer)}</footer>
</body>
</html>
"""


def _text(text: str) -> str:
    return html.escape(printable(text))


def _section(number: int, section: Section) -> str:
    blocks = "\n".join(map(_block, section.blocks))
    wide = ' class="landscape"' * section.landscape
    return (
        f'<section id="section-{number}"{wide}><h2>{number} {_text(section.title)}</h2>\n{blocks}</section>\n'
    )


def _block(block: Block) -> str:
    match block:
        case Heading(text, minor):
            return f"<h4>{_text(text)}</h4>" if minor else f"<h3>{_text(text)}</h3>"
        case Paragraph(text, tone):
            return f'<p class="{tone}">{_text(text)}</p>'
        case Banner(label, result):
            outcome = f'<strong class="{result.tone}">{_text(result.text)}</strong>'
            return f'<div class="banner"><span>{_text(label)}</span>{outcome}</div>'
        case Table():
            return _table(block)
        case Drawing(svg, caption, anchor):
            place = f' class="page" id="{anchor}"' if anchor else ""
            return f"<figure{place}>{svg}<figcaption>{_text(caption)}</figcaption></figure>"
        case Photograph(jpeg, caption):
            picture = f'<img alt="" src="data:image/jpeg;base64,{base64.b64encode(jpeg).decode()}">'
            return f"<figure>{picture}<figcaption>{_text(caption)}</figcaption></figure>"
        case _:
            assert_never(block)


def _table(table: Table) -> str:
    kinds = [
        " number" * numeric + " tight" * (not share)
        for numeric, share in zip(table.numeric, table.shares, strict=True)
    ]
    widths = "".join(
        f'<col style="width:{100 * share / sum(table.shares) or 1:.0f}%">' for share in table.shares
    )
    head = "".join(
        f'<th class="{kind}">{_text(title)}</th>' for title, kind in zip(table.headers, kinds, strict=False)
    )
    body = "\n".join(_row(row, kinds) for row in table.rows)
    opening = f"<table>{widths}<thead><tr>{head}</tr></thead>" if head else f'<table class="facts">{widths}'
    return f'<div class="scroll">{opening}<tbody>{body}</tbody></table></div>'


def _row(row: list[Cell], kinds: list[str]) -> str:
    cells = []
    for place, (cell, kind) in enumerate(zip(row, kinds, strict=False), 1):
        text = f'<a href="#{cell.link}">{_text(cell.text)}</a>' if cell.link else _text(cell.text)
        span = f' colspan="{len(kinds) - place + 1}"' if place == len(row) < len(kinds) else ""
        cells.append(f'<td class="{cell.tone}{kind}"{span}>{text}</td>')
    return f"<tr>{''.join(cells)}</tr>"
