// Numbers as the cells of a table. A figure over no samples is a dash.

export function decimal(value: number, places = 2): string {
  return Number.isNaN(value) ? '-' : value.toFixed(places)
}

export function percent(share: number): string {
  return Number.isNaN(share) ? '-' : `${(100 * share).toFixed(1)}%`
}
