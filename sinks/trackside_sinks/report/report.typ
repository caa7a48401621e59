// Sets the blocks of document.py. Their strings are shown as text, and are never evaluated.
#let report = json("document.json")

#let navy = rgb("#17365d")
#let rule = 0.4pt + rgb("#cdd2d8")
#let inks = (
  plain: rgb("#15191e"), code: rgb("#15191e"), faint: rgb("#5c6570"),
  good: rgb("#0b7a33"), bad: rgb("#d1121b"), wary: rgb("#9a5b00"),
)

// A word too wide for its column may break anywhere, so that it never runs over its neighbour.
#let long-word = regex("\S{10,}")
#let words(string) = if not string.contains(long-word) { string } else {
  layout(room => string.replace(long-word, word => {
    if measure(word.text).width > room.width { word.text.clusters().join("\u{200b}") } else { word.text }
  }))
}

#let cell(it) = {
  let body = if it.tone == "code" { text(font: "DejaVu Sans Mono", size: 6.8pt, it.text) } else {
    let weight = if it.tone in ("good", "bad", "wary") { "bold" } else { "regular" }
    text(fill: if it.link == "" { inks.at(it.tone) } else { rgb("#1450d2") }, weight: weight, words(it.text))
  }
  if it.link == "" { body } else { link(label(it.link), body) }
}

#let tabulate(it) = {
  let count = it.shares.len()
  let headed = it.headers.len() > 0
  let length(row) = row.map(one => one.text.len() + 60 * one.text.matches("\n").len()).sum()
  let head(title) = text(size: 7pt, weight: "bold", fill: navy, title)
  set text(size: 8pt)
  set par(leading: 0.55em)
  // A short table stays on one page, and so does a short row.
  show table: block.with(breakable: it.rows.len() > 12 or it.rows.map(length).sum(default: 0) > 1500)
  table(
    columns: it.shares.map(share => if share == 0 { auto } else { share * 1fr }),
    align: (x, y) => (if it.numeric.at(x) { right } else { left }) + if headed and y == 0 { bottom } else { top },
    inset: (x: 4.5pt, y: 4pt),
    stroke: (x, y) => (bottom: if headed and y == 0 { 0.8pt + navy } else { rule }),
    fill: (x, y) => if (headed and y == 0) or (not headed and x == 0) { rgb("#f1f4f8") },
    ..if headed { (table.header(..it.headers.map(head)),) },
    ..it.rows.map(row => {
      let short = length(row) < 1500
      let span(index) = if index == row.len() - 1 { count - index } else { 1 }
      row.enumerate().map(((index, one)) => table.cell(breakable: not short, colspan: span(index), cell(one)))
    }).flatten(),
  )
}

#let caption(string) = align(center, text(size: 8pt, fill: inks.faint, words(string)))

#let set-block(it) = if it.type == "Heading" {
  heading(level: if it.minor { 3 } else { 2 }, it.text)
} else if it.type == "Paragraph" and it.tone == "wary" {
  block(width: 100%, inset: 6pt, spacing: 4pt, fill: rgb("#fff6e3"), stroke: (left: 2pt + inks.wary), words(it.text))
} else if it.type == "Paragraph" {
  block(text(fill: inks.at(it.tone), size: if it.tone == "faint" { 8pt } else { 9pt }, words(it.text)))
} else if it.type == "Banner" {
  block(breakable: false, spacing: 7pt, grid(
    columns: (1fr, 1.35in), inset: 8pt, align: (horizon, center + horizon),
    fill: (rgb("#f1f4f8"), inks.at(it.result.tone)),
    text(weight: "bold", it.label), text(fill: white, weight: "bold", size: 10pt, upper(it.result.text)),
  ))
} else if it.type == "Table" {
  tabulate(it)
} else if it.type == "Photograph" {
  block(breakable: false, width: 100%, below: 14pt, {
    align(center, image(it.jpeg, width: 100%, height: 3.9in, fit: "contain", alt: it.caption))
    caption(it.caption)
  })
} else if it.anchor == "" {
  block(breakable: false, { image(bytes(it.svg), width: 100%, alt: it.caption); caption(it.caption) })
} else {
  pagebreak(weak: true)
  place(hide[#heading(level: 2, outlined: false, bookmarked: true, numbering: none, it.caption)#label(it.anchor)])
  align(center, image(bytes(it.svg), height: 6.55in, alt: it.caption))
  v(-4pt)
  caption(it.caption)
}

#set document(title: report.title + ": " + report.subject, keywords: if report.stamp == "" { () } else { report.stamp })
#set text(font: "DejaVu Sans", size: 9pt, fill: inks.plain, lang: "en", ligatures: false)
#set par(leading: 0.68em, spacing: 1.1em)
#set page(
  paper: "us-letter",
  margin: (x: 0.8in, top: 0.95in, bottom: 0.85in),
  header: grid(
    columns: (1fr, auto), align: horizon,
    text(size: 7.5pt, fill: inks.faint, report.header),
    if report.stamp != "" {
      box(fill: inks.wary, inset: (x: 7pt, y: 4pt), text(size: 8pt, fill: white, weight: "bold", report.stamp))
    },
  ),
  footer: context text(size: 7.5pt, fill: inks.faint)[
    #report.footer #h(1fr) Page #counter(page).display("1 of 1", both: true)
  ],
)
#set heading(numbering: (..numbers) => if numbers.pos().len() < 3 { numbering("1.1\u{2009}", ..numbers) })
#show heading: set text(fill: navy)
#show heading.where(level: 1): it => block(width: 100%, below: 12pt, inset: (bottom: 7pt), stroke: (bottom: 1.2pt + navy), text(16pt, it))
#show heading.where(level: 2): it => block(above: 17pt, below: 9pt, sticky: true, text(11pt, it))
#show heading.where(level: 3): it => block(above: 13pt, below: 7pt, sticky: true, text(9pt, it.body))

#v(0.55in)
#block(below: 16pt, text(size: 25pt, weight: "bold", fill: navy, report.title))
#block(below: 14pt, text(size: 17pt, words(report.subject)))
#line(length: 100%, stroke: 1.6pt + navy)
#v(8pt)
#for one in report.cover { set-block(one); v(3pt) }
#v(1fr)
#block(breakable: false, outline(title: text(size: 10pt)[Contents], depth: 1))

#for section in report.sections {
  set page(flipped: true, margin: (x: 0.55in, top: 0.85in, bottom: 0.7in)) if section.landscape
  pagebreak(weak: true)
  heading(section.title)
  for one in section.blocks { set-block(one) }
}
