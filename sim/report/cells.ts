// Figures as they stand in a table. One that has no value is a dash.

export function fixed(value: number, digits = 0): string {
  return Number.isFinite(value) ? value.toFixed(digits) : '-'
}

/** Only all shows as 100%, and only none as 0%. */
export function percent(share: number): string {
  if (!Number.isFinite(share)) return '-'
  if (share > 0.999 && share < 1) return '>99.9%'
  if (share > 0 && share < 0.001) return '<0.1%'
  return `${Number((100 * share).toFixed(1))}%`
}
