// Tells when two cells name the same router or host, however each was typed.

/** Case, spacing, invisible marks, the encoding of accents, a last point and ".0" do not count. */
export function nameKey(name: string): string {
  return name
    .normalize('NFKC')
    .replace(/\p{Cf}/gu, '')
    .replace(/\s+/g, ' ')
    .trim()
    .toLowerCase()
    .replace(/\.$/, '')
    .replace(/^0*(\d+)(\.0)?$/, '$1')
}
