// Sets the blocks of report/document.py. Every text arrives as a string, and so is never markup.
#let report = json(bytes(sys.inputs.report))
#let ink = rgb("#1d3a56")
#let grey = rgb("#55616d")
#let rule = 0.4pt + rgb("#c3cbd3")
#let shortened(words, most) = {
  let letters = words.clusters()
  if letters.len() > most { letters.slice(0, most - 1).join() + "…" } else { words }
}
// A word too long for its place, such as a file's name, may break between any two letters.
#let wrapped(words, longest) = {
  show regex("[^\s-]{" + str(longest) + ",}"): it => it.text.clusters().map(box).join()
  words
}

#set document(title: report.title, keywords: "wellflow " + report.command, date: none)
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt, lang: "en", ligatures: false)
#set par(leading: 0.55em, spacing: 0.85em)
#set page(
  paper: report.paper,
  margin: (x: 21mm, top: 21mm, bottom: 20mm),
  header: context if here().page() > 1 {
    set text(8.5pt, grey)
    grid(
      columns: (3fr, 2fr), align: (left + bottom, right + bottom),
      inset: (bottom: 4pt), stroke: (bottom: rule),
      wrapped(shortened(report.title, 70), 20), wrapped(shortened(report.header, 46), 20),
    )
  },
  footer: context {
    set text(8.5pt, grey)
    [Made by wellflow #report.version #h(1fr) Page #here().page() of #counter(page).final().first()]
  },
)
#show heading: set text(fill: ink)
#show heading.where(level: 1): set text(13pt)
#show heading.where(level: 1): set block(above: 1.25em, below: 0.65em)
#show heading.where(level: 2): set text(11pt)
#show heading.where(level: 2): set block(above: 1.2em, below: 0.6em)

// A unit stays on one line.
#show regex("\b[a-z]{1,3}[²³]?/[a-z]{1,3}[²³⁵]?"): box

#let caption(kind, it) = text(9pt)[#text(ink, weight: "bold")[#kind #it.number.] #wrapped(it.caption, 50)]

#let heading-block(it) = {
  if it.new_page { pagebreak(weak: true) }
  heading(level: it.level, [#if it.number > 0 [#it.number#h(0.7em)]#wrapped(it.text, 40)])
}

#let paragraph-block(it) = {
  let words = wrapped(it.text, 50)
  if it.style == "caution" {
    block(
      width: 100%, inset: (x: 7pt, y: 5pt), spacing: 0.6em, breakable: false,
      fill: rgb("#fdf6e7"), stroke: (left: 2pt + rgb("#b97700")), text(9.5pt, words),
    )
  } else if it.style == "note" { par(text(9pt, grey, words)) }
  else if it.style == "lead" { block(sticky: true, words) }
  else { par(words) }
}

#let items-block(it) = {
  set text(9.5pt)
  list(spacing: 0.65em, ..it.items.map(item => wrapped(item, 50)))
}

#let facts-block(it) = block(grid(
  columns: (21.5mm, 1fr) * 2, column-gutter: (2mm, 7mm, 2mm), row-gutter: 0.6em,
  ..it.pairs.map(((label, value)) => (text(grey, label), wrapped(value, 26))).flatten(),
))

#let table-block(it) = {
  let kinds = it.columns.clusters()
  let cell(kind, words) = if kind == "m" { text(7pt, font: "DejaVu Sans Mono", words) }
    else if kind in "wW" { wrapped(words, if kinds.len() > 4 { 17 } else { 26 }) }
    else { words }
  block(breakable: it.rows.len() > 10, above: 1em, below: 1em, {
    if it.number > 0 { block(sticky: true, below: 0.5em, caption("Table", it)) }
    set text(9.5pt)
    set table.cell(breakable: false)
    let gap = if kinds.len() <= 4 { 20pt } else if kinds.len() <= 6 { 9pt } else { 5pt }
    let spread = not kinds.any(kind => kind in "wW")
    table(
      columns: kinds.map(kind => ("w": 1fr, "W": 2fr).at(kind, default: if spread { 1fr } else { auto })),
      align: (x, y) => (if kinds.at(x) == "r" { right } else { left }) + (if y == 0 { bottom } else { top }),
      inset: (x, y) => (left: if x > 0 and kinds.at(x) in "rl" { gap } else { 5pt }, right: 5pt, y: 3.6pt),
      stroke: (x, y) => (bottom: if y == 0 { 0.7pt + ink } else { rule }),
      fill: (x, y) => if y == 0 { rgb("#eef2f6") },
      table.header(..it.headings.map(words => text(weight: "bold", words))),
      ..it.rows.map(row => kinds.zip(row).map(pair => cell(..pair))).flatten(),
    )
  })
}

#let plot-block(it) = {
  let words = caption("Figure", it)
  // The mark stays on the page where the text ended, and so tells how much room is left there.
  block(height: 0pt, spacing: 0pt, sticky: not it.shrinks)[#box[#metadata(none)<mark>]]
  context {
    let width = page.width - 42mm
    let below = measure(block(width: width, words)).height + 9mm
    let height = calc.min(width * it.aspect, page.height - 62mm - below)
    if it.shrinks {
      let mark = query(selector(<mark>).before(here())).last().location()
      let room = page.height - 20mm - mark.position().y - below
      if room > 0.66 * height { height = calc.min(height, room) }
    }
    block(breakable: false, width: 100%, above: 1em, below: 1.1em, {
      block(width: 100%, below: 0.5em, align(center, image(it.file, height: height, alt: it.caption)))
      words
    })
  }
}

#block(width: 100%, inset: (bottom: 8pt), stroke: (bottom: 1.2pt + ink), below: 1em, {
  block(below: 0.8em, text(11pt, grey, report.subtitle))
  text(if report.title.len() > 110 { 14pt } else { 19pt }, ink, weight: "bold", wrapped(report.title, 36))
})

#let setters = (
  heading: heading-block, paragraph: paragraph-block, items: items-block,
  facts: facts-block, table: table-block, plot: plot-block,
)
#for it in report.blocks { setters.at(it.kind)(it) }
