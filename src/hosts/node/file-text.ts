// The text of a file that may have been through an editor or PowerShell.

/**
 * UTF-8, or UTF-16 by its byte-order mark. A mark is not part of the text. Anything else throws,
 * as a guess at a code page would turn a path into another.
 */
export function decodeFileText(bytes: Uint8Array): string {
  const [first, second] = bytes
  if (first === 0xff && second === 0xfe) return new TextDecoder('utf-16le').decode(bytes)
  if (first === 0xfe && second === 0xff) return new TextDecoder('utf-16be').decode(bytes)
  return new TextDecoder('utf-8', { fatal: true }).decode(bytes)
}

/** Undefined for what is not such text, as for UTF-16 without its mark, which is full of NULs. */
export function plainTextIn(bytes: Uint8Array): string | undefined {
  try {
    const text = decodeFileText(bytes)
    return text.includes('\0') ? undefined : text
  } catch {
    return undefined
  }
}
