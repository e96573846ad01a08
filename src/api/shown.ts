// Shows a bad argument in an error. A template throws for some values, and shows "2" as it does 2.

const MAX_ITEMS = 100

/** Any value on one line, one level deep, as Node's console would. It runs no getter. */
export function shown(value: unknown): string {
  if (typeof value === 'string') return JSON.stringify(value)
  try {
    return (isObject(value) ? objectText(value) : itemText(value)).split('\n', 1).join()
  } catch {
    // A revoked proxy, say. The error must still be the one that names the argument.
    return '[Object]'
  }
}

function objectText(value: object): string {
  const kind = kindOf(value)
  if (Array.isArray(value)) return listText('[', value, itemText, ']')
  if (value instanceof Uint8Array) {
    return listText(`${kind}(${value.length}) [`, value, itemText, ']')
  }
  if (value instanceof Set) return listText(`${kind}(${value.size}) {`, [...value], itemText, '}')
  if (value instanceof Map) {
    const entryText = (entry: unknown[]) => entry.map(itemText).join(' => ')
    return listText(`${kind}(${value.size}) {`, [...value], entryText, '}')
  }
  if (value instanceof Date) return value.toJSON() ?? 'Invalid Date'
  if (value instanceof Error || value instanceof RegExp || value instanceof URL) return `${value}`
  const opening = kind === 'Object' ? '{' : `${kind} {`
  return listText(opening, Object.keys(value), (key) => propertyText(value, key), '}')
}

function listText<T>(open: string, items: ArrayLike<T>, text: (item: T) => string, close: string) {
  const length = Math.min(items.length, MAX_ITEMS)
  if (length === 0) return `${open}${close}`
  const texts = Array.from({ length }, (_, place) => text(items[place] as T))
  if (items.length > length) texts.push(`... ${items.length - length} more items`)
  return `${open} ${texts.join(', ')} ${close}`
}

function propertyText(object: object, key: string): string {
  const { get, value } = Object.getOwnPropertyDescriptor(object, key) ?? {}
  return `${/^[a-z_]\w*$/i.test(key) ? key : itemText(key)}: ${get ? '[Getter]' : itemText(value)}`
}

function itemText(value: unknown): string {
  if (typeof value === 'string') return `'${JSON.stringify(value).slice(1, -1)}'`
  if (typeof value === 'bigint') return `${value}n`
  if (typeof value === 'function') {
    return value.name ? `[Function: ${value.name}]` : '[Function (anonymous)]'
  }
  if (isObject(value)) return `[${kindOf(value)}]`
  return Object.is(value, -0) ? '-0' : String(value)
}

function kindOf(value: object): string {
  return Object.getPrototypeOf(value)?.constructor?.name || '[Object: null prototype]'
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null
}
