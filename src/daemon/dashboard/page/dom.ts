// Builds and updates the page's elements. A string only ever becomes a text node.

export type Content = Node | string
type Attributes = Record<string, string | number | undefined>

export function html(tag: string, attributes: Attributes = {}, ...children: Content[]): Element {
  return filled(document.createElement(tag), attributes, children)
}

export function svg(tag: string, attributes: Attributes = {}, ...children: Content[]): Element {
  return filled(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children)
}

export function faint(text: string): Element {
  return html('span', { class: 'faint' }, text)
}

export function table(heads: string[], rows: Content[][], ifEmpty: string): Element {
  if (rows.length === 0) return faint(ifEmpty)
  const head = html('tr', {}, ...heads.map((each) => html('th', { scope: 'col' }, each)))
  const body = rows.map((row) => html('tr', {}, ...row.map((cell) => html('td', {}, cell))))
  return html('table', {}, html('thead', {}, head), html('tbody', {}, ...body))
}

/** Changes only what differs, so that focus, a selection and a click outlast an update. */
export function show(id: string, ...children: Content[]): void {
  const target = document.getElementById(id)
  if (target) patchChildren(target, html('div', {}, ...children))
}

function filled(element: Element, attributes: Attributes, children: Content[]): Element {
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined) element.setAttribute(name, String(value))
  }
  element.append(...children)
  return element
}

function patchChildren(target: Element, model: Element): void {
  const wanted = Array.from(model.childNodes)
  for (const extra of Array.from(target.childNodes).slice(wanted.length)) extra.remove()
  for (const [place, child] of wanted.entries()) {
    const old = target.childNodes[place]
    if (!old) target.append(child)
    else if (!old.isEqualNode(child)) patch(old, child)
  }
}

function patch(old: ChildNode, model: ChildNode): void {
  if (!(old instanceof Element && model instanceof Element) || old.tagName !== model.tagName) {
    old.replaceWith(model)
    return
  }
  for (const name of new Set([...old.getAttributeNames(), ...model.getAttributeNames()])) {
    const value = model.getAttribute(name)
    if (value === null) old.removeAttribute(name)
    else old.setAttribute(name, value)
  }
  patchChildren(old, model)
}
