// A host that loses packets on purpose, for tests and demonstrations that cannot use a firewall.

import { deriveGuid, type Guid } from '../core/base/guid.js'
import type { Endpoint, Host, LinkStream } from '../core/base/host.js'

export interface Faults {
  peerAt(endpoint: Endpoint): Guid | undefined
  /** The share of packets to that peer that are lost. */
  lossTo(peer: Guid | undefined): number
}

/** TCP hides loss, so a stream is only affected by a cut. */
export function withFaults(host: Host, faults: Faults): Host {
  const isCut = (peer: Guid): boolean => faults.lossTo(peer) >= 1
  const watch = (linkStream: LinkStream): LinkStream => ({
    peer: linkStream.peer,
    direction: linkStream.direction,
    isLocal: linkStream.isLocal,
    endpoints: (udpPort) => linkStream.endpoints(udpPort),
    close: () => linkStream.close(),
    send: (message) => {
      if (!isCut(linkStream.peer)) linkStream.send(message)
    },
    listen: (listener) =>
      linkStream.listen({
        closed: () => listener.closed(),
        message: (bytes) => {
          if (!isCut(linkStream.peer)) listener.message(bytes)
        },
      }),
  })

  return {
    crypto: host.crypto,
    now: () => host.now(),
    random: () => host.random(),
    wakeAt: (time) => host.wakeAt(time),
    soon: (task) => host.soon(task),
    addresses: () => host.addresses(),
    udpPort: () => host.udpPort(),
    endpointOf: (address, mustBeRemote) => host.endpointOf(address, mustBeRemote),
    largestDatagram: (to) => host.largestDatagram(to),
    sendDatagram(to, packet, peerKey) {
      if (host.random() >= faults.lossTo(faults.peerAt(to))) host.sendDatagram(to, packet, peerKey)
    },
    acknowledged: (by, arrivals) => host.acknowledged?.(by, arrivals),
    dial(target, done) {
      const { publicKey } = target
      if (publicKey && isCut(deriveGuid(host.crypto, 'node', publicKey))) return () => {}
      return host.dial(target, (result) => done(result instanceof Error ? result : watch(result)))
    },
  }
}
