// Publishes and withdraws a few objects, and checks that searches find exactly their live holders.

import type { Pending } from '../engine/pending.js'
import type { SimNode } from '../engine/sim-node.js'
import type { Simulation } from '../engine/simulation.js'
import { nameOf } from './faults.js'

const OBJECTS = [...'159d'].map((digit) => digit.repeat(40))

interface Publication {
  readonly node: SimNode
  readonly life: number
  readonly object: string
  readonly outcome: Pending<'published'>
}

export class ObjectLedger {
  private publications: Publication[] = []

  constructor(private readonly net: Simulation) {}

  /** Now and then does something, and says what. */
  act(nodes: readonly SimNode[]): string | undefined {
    const { random } = this.net
    if (nodes.length === 0 || !random.chance(0.1)) return undefined
    const [node, object] = [random.pick(nodes), random.pick(OBJECTS)]
    const others = this.publications.filter((each) => each.node !== node || each.object !== object)
    const isHeld = this.holdersOf(object).includes(node.guid)
    this.publications = others
    if (isHeld) node.unpublish(object)
    else others.push({ node, life: node.life, object, outcome: node.publish(object) })
    return `${nameOf(node)} ${isHeld ? 'withdraws' : 'publishes'} ${object.slice(0, 6)}`
  }

  /** Starts searches, and returns what lists their faults once they have had their time. */
  probe(nodes: readonly SimNode[]): () => string[] {
    const searches = nodes.map((node) => {
      const object = this.net.random.pick(OBJECTS)
      return { node, object, search: node.locate(object) }
    })
    return () =>
      searches.flatMap(({ node, object, search: { result } }) => {
        const found = Array.isArray(result) ? result.toSorted().join() : String(result)
        const due = this.holdersOf(object).sort().join()
        return found === due ? [] : `${node.guid} found ${object} at [${found}], not at [${due}]`
      })
  }

  private holdersOf(object: string): string[] {
    const standing = this.publications.filter(
      ({ node, life, outcome }) =>
        node.isRunning && node.life === life && !(outcome.result instanceof Error),
    )
    return standing.filter((each) => each.object === object).map(({ node }) => node.guid)
  }
}
