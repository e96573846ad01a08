// The copies of a reflection request, and which of them depend on which.

export interface PortFlow {
  readonly source: string
  readonly destination: string
  readonly port: number
}

export interface Copy extends PortFlow {
  /** Other than 0, it tells the destination that its own request has been carried out. */
  readonly tag: number
}

export function nameOf({ source, destination, port }: PortFlow): string {
  return `${source}>${destination}:${port}`
}

export function includes(copies: readonly Copy[], copy: Copy): boolean {
  const name = nameOf(copy)
  return copies.some((each) => each.tag === copy.tag && nameOf(each) === name)
}

/** The copies that a copy's tag stands for, near or far. */
function impliedBy(copy: Copy, all: readonly Copy[]): Copy[] {
  const chain = [copy]
  for (const { tag, destination } of chain) {
    if (tag === 0) continue
    chain.push(...all.filter((each) => each.source === destination && !chain.includes(each)))
  }
  return chain.slice(1)
}

/** Rule 12: those in the name of the flow's destination, and those that their tags stand for. */
export function rootedIn(flow: PortFlow, copies: readonly Copy[]): Copy[] {
  const first = copies.filter(({ source }) => source === flow.destination)
  const rooted = new Set([...first, ...first.flatMap((copy) => impliedBy(copy, copies))])
  return copies.filter((copy) => rooted.has(copy))
}

/** Rule 11: a tagged copy is demanded only with all that its tag stands for. */
export function demandable(
  flow: PortFlow,
  asked: readonly Copy[],
  offered: readonly Copy[],
): Copy[] {
  const isWhole = (copy: Copy): boolean =>
    [copy, ...impliedBy(copy, asked)].every((each) => includes(offered, each))
  return rootedIn(flow, asked.filter(isWhole))
}
