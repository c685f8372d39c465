// Sets what document.py describes. Every string arrives as data, and is never evaluated.
#let doc = json(bytes(sys.inputs.document))

#let (ink, faint, rule, accent) = ("#1b1f24", "#5b6470", "#d5d9de", "#1d3c5e").map(rgb)
#let shade = rgb("#f3f5f7")
#let tones = (
  plain: ink, faint: faint, good: rgb("#17633a"), bad: rgb("#a51d1d"), caution: rgb("#8a5a00"),
)

#set document(title: doc.title + " " + doc.number, author: doc.issuer)
#set text(font: doc.families, size: 10pt, fill: ink, number-type: "lining", ligatures: false)
#set par(leading: 0.55em, spacing: 0.9em)
#set page(
  paper: (a4: "a4", letter: "us-letter").at(doc.paper),
  margin: (x: 18mm, top: 21mm, bottom: 18mm),
  header: text(8.5pt, faint, grid(
    columns: (1fr, auto), column-gutter: 1em, align: bottom,
    context if here().page() > 1 [#doc.title #doc.number], text(tones.bad, weight: "bold", doc.mark),
  )),
  footer: context text(8.5pt, faint)[
    #doc.status #h(1fr) Page #counter(page).display("1 of 1", both: true)
  ],
)

// A long id or reply may break anywhere, rather than run into the next column.
#show regex("[^\\s/-]{24,}"): it => it.text.clusters().chunks(4).map(array.join).join(box())

#show heading: set text(accent, weight: "semibold")
#show heading.where(level: 1): it => block(above: 1.6em, sticky: true, text(17pt, it.body))
#show heading.where(level: 2): it => block(
  above: 1.4em, below: 0.7em, width: 100%, inset: (bottom: 4pt), sticky: true,
  stroke: (bottom: 0.6pt + accent), text(13pt, it.body),
)
#show heading.where(level: 3): set text(11.5pt)
#show heading.where(level: 3): set block(above: 1.3em, below: 0.7em)

#let caption(name, words) = {
  counter(name).step()
  text(9pt, faint)[#text(ink, weight: "semibold")[#name #context counter(name).display().] #words]
}

#let toned(cell) = {
  if cell.tone == "plain" { return cell.text }
  let weight = if cell.tone in ("bad", "caution") { "bold" } else { "regular" }
  text(tones.at(cell.tone), weight: weight, cell.text)
}

// Columns keep their natural widths and share what is left. If they do not fit, the ones that may
// wrap share the room by how much they hold.
#let widths(it, inset, room) = {
  let letters = it.columns.clusters()
  let natural = range(letters.len()).map(i => {
    let longest = it.rows.map(row => row.at(i)).sorted(key: cell => -cell.text.len())
    let texts = longest.slice(0, calc.min(8, longest.len())).map(toned)
    let title = it.headings.at(i)
    let heading = (if title.len() <= 10 { (title,) } else { title.split(regex("[ \n]")) }).map(strong)
    calc.min(calc.max(..(texts + heading).map(one => measure(one).width)) + inset(i).left + inset(i).right + 1pt, room)
  })
  let pairs = letters.zip(natural)
  if natural.sum() <= room {
    let shares = letters.map(letter => if letter == "w" { 5 } else { 1 })
    return natural.zip(shares).map(((width, share)) => width + (room - natural.sum()) * share / shares.sum())
  }
  let rigid(letter, width) = width < room * if letter == "w" { 0.12 } else { 0.25 }
  if pairs.filter(pair => rigid(..pair)).map(pair => pair.last()).sum(default: 0pt) > room * 0.85 {
    return natural.map(width => width.pt() * 1fr)
  }
  pairs.map(((letter, width)) => if rigid(letter, width) { width } else { calc.sqrt(width.pt()) * 1fr })
}

#let is-tall(it) = it.rows.flatten().any(cell => cell.text.len() > 400 or cell.text.split("\n").len() > 4)

#let data-table(it) = block(above: 1.1em, below: 1.1em, breakable: it.rows.len() > 7 or is-tall(it), {
  let letters = it.columns.clusters()
  let inset(x) = if it.dense {
    let fold(x) = x > 0 and letters.at(x, default: "r") == "l"
    (left: if fold(x) { 5pt } else { 2pt }, right: if fold(x + 1) { 5pt } else { 2pt }, y: 2.2pt)
  } else {
    let after-numbers = x > 0 and letters.at(x - 1) == "r" and letters.at(x) != "r"
    (left: if after-numbers { 12pt } else { 4pt }, right: 4pt, y: 0.36em)
  }
  if it.caption != "" { block(sticky: true, below: 0.6em, caption("Table", it.caption)) }
  set text(if it.dense { 0.8em } else if it.caption == "" { 0.95em } else { 0.88em })
  set table.cell(breakable: is-tall(it))
  context table(
    columns: widths(it, inset, page.width - 36mm),
    inset: (x, _) => inset(x),
    align: (x, y) => (if letters.at(x) == "r" { right } else { left }) + (if y == 0 { bottom } else { top }),
    fill: (_, y) => if y == 0 { shade },
    stroke: (x, y) => (
      bottom: if y == 0 { 0.5pt + ink } else { 0.3pt + rule },
      left: if it.dense and x > 0 and letters.at(x) == "l" { 0.4pt + ink },
    ),
    table.header(..it.headings.map(strong)),
    ..it.rows.flatten().map(toned),
  )
})

#let blocks = (
  heading: it => if it.level == 0 and it.number == "" { pagebreak(weak: true) } + heading(level: it.level + 1)[#if it.number != "" { box(width: calc.max(1.6, 0.9 + 0.38 * it.number.len()) * 1em, it.number) }#it.text],
  paragraph: it => if it.tone == "caution" {
    block(stroke: (left: 2pt + tones.caution), inset: (left: 8pt, y: 2pt), text(tones.caution, it.text))
  } else {
    par(text(if it.tone == "faint" { 0.9em } else { 1em }, tones.at(it.tone), it.text))
  },
  verdict: it => block(
    width: 100%, inset: (x: 1.2em, y: 0.8em), breakable: false,
    stroke: (left: 6pt + tones.at(it.tone), rest: 0.6pt + tones.at(it.tone)),
    stack(
      spacing: 0.65em,
      text(0.9em, faint, it.subject),
      text(1.8em, tones.at(it.tone), weight: "bold", tracking: 0.8pt, it.word),
      text(1.05em, it.reason),
    ),
  ),
  points: it => block(width: 100%, fill: shade, inset: 0.8em, text(0.95em)[*#it.title* #list(..it.points)]),
  facts: it => table(
    columns: (32mm, 1fr), inset: (x: 0pt, y: 0.36em), stroke: (_, _) => (bottom: 0.3pt + rule),
    ..it.rows.map(((label, words)) => (pad(right: 6pt, text(faint, label)), words)).flatten(),
  ),
  table: data-table,
  figure: it => block(breakable: false, above: 1.1em, below: 1.1em, spacing: 0.4em, {
    block(below: 0.4em, width: 100%, align(center, image(bytes(it.svg), format: "svg", width: it.width * 1%, alt: it.caption)))
    caption("Figure", it.caption)
  }),
  pictures: it => grid(
    columns: (1fr, 1fr), gutter: 5mm,
    ..it.pictures.map(one => block(breakable: false, {
      block(below: 0.5em, image(one.image, width: 100%, height: 56mm, fit: "contain", alt: one.caption))
      caption("Photograph", one.caption)
    })),
  ),
  contents: _ => {
    context {
      let entries = query(heading).filter(one => one.level < 3).map(one => link(
        one.location(),
        text(9.5pt, accent, weight: if one.level == 1 { "bold" } else { "regular" })[
          #one.body #box(width: 1fr, text(rule, repeat[.])) #one.location().page()
        ],
      ))
      let middle = calc.quo(entries.len(), 2)
      let halves = (entries.slice(0, middle), entries.slice(middle)).map(half => half.join(linebreak()))
      block(below: 0.7em, text(13pt, accent, weight: "semibold")[Contents])
      grid(columns: (1fr, 1fr), column-gutter: 10mm, ..halves)
    }
  },
  signatures: it => block(breakable: false, par(it.statement) + table(
    columns: (30mm, 1fr, 1fr, 30mm), rows: (auto, 12mm), align: horizon, stroke: 0.4pt + rule,
    fill: (_, y) => if y == 0 { shade },
    [], [*Name*], [*Signature*], [*Date*],
    ..it.people.map(((role, name, date)) => (strong(role), name, [], date)).flatten(),
  )),
)

#let lay-out(all) = for one in all { (blocks.at(one.kind))(one) }

#let cover = {
  grid(
    columns: (auto, 1fr, 45%), align: (top, top, top + right),
    if doc.logo != none { pad(right: 5mm, context {
      let natural = measure(image(doc.logo))
      image(doc.logo, height: calc.min(16mm, 45mm * (natural.height / natural.width)), alt: "The laboratory's logo")
    }) },
    [#text(1.15em, weight: "semibold", doc.issuer) \ #text(0.9em, faint, doc.address)],
    [Report *#doc.number* \ #text(0.9em, faint, doc.status)],
  )
  block(width: 100%, inset: (bottom: 0.7em), above: 1.4em, below: 0.6em, stroke: (bottom: 1.2pt + accent), stack(
    spacing: 0.8em,
    text(2.2em, accent, weight: "semibold", doc.title),
    text(1.15em, faint, doc.subtitle),
  ))
  lay-out(doc.cover)
}

// Page one stands alone, so its type is made smaller until it fits.
#layout(room => {
  let fits(size) = measure(block(width: room.width, text(size, cover))).height <= room.height
  let size = (11pt, 10.5pt, 10pt, 9.5pt, 9pt, 8.5pt, 8pt).find(fits)
  text(if size == none { 7.5pt } else { size }, cover)
})
#pagebreak(weak: true)
#lay-out(doc.blocks)

#block(above: 2em, width: 100%, align(center, text(faint)[End of report #doc.number]))
