// Plain BGP: one route for each AS, and packets follow it.

import { DROPPED, type Internet, type Protocol, type Speakers } from './protocol.js'
import type { Update } from './route.js'
import { RoutingProcess } from './routing-process.js'

export const bgp: Protocol = {
  name: 'BGP',
  channels: 1,
  modes: 1,
  start: (internet) => new BgpSpeakers(internet),
}

class BgpSpeakers implements Speakers {
  private readonly process: RoutingProcess

  constructor(private readonly internet: Internet) {
    this.process = new RoutingProcess(internet.sessions, internet.origin)
  }

  hear({ session, route, cause }: Update): void {
    this.process.hear(session, route, cause)
  }

  decide(as: number): void {
    const { process, internet } = this
    if (!process.choose(as)) return
    const { sessions, exchange } = internet
    for (let session = sessions.first(as); session < sessions.end(as); session++) {
      exchange.offer(0, session, process.exportable(session), process.causes[as] as number)
    }
    internet.rerouted(as)
  }

  forward(as: number): number {
    return this.process.best[as]?.rest?.as ?? DROPPED
  }

  rest(): void {}
}
