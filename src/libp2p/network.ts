// What libp2p does for Node's host: it opens and accepts streams, and has a say in every address.

import type { Connection, Stream } from '@libp2p/interface'
import type { DialTarget, Endpoint, LinkStream } from '../core/base/host.js'
import { ipIn } from '../hosts/addresses/ip.js'
import type { Enter, Network } from '../hosts/node/node-host.js'
import { addressAt, fromEndpoint, socketAddressOf } from '../hosts/node/socket-addresses.js'
import { peerIdOf } from './addresses.js'
import { Dial, type DialParts, type Opened, peerOf } from './dial.js'
import { Libp2pLinkStream } from './link-stream.js'

export class Libp2pNetwork implements Network {
  private readonly closings = new Set<Promise<void>>()

  constructor(private readonly parts: DialParts) {}

  addresses(): string[] {
    return this.parts.candidates.forContact()
  }

  endpointOf(address: string, mustBeRemote = false): Endpoint | undefined {
    return this.parts.candidates.endpointOf(address, mustBeRemote)
  }

  largestDatagram(to: Endpoint): number {
    return this.parts.candidates.largestDatagramTo(fromEndpoint(to).host)
  }

  /** It rejects if the gater throws, which libp2p too takes for a refusal. */
  async maySend(to: Endpoint, peerKey: Uint8Array | undefined): Promise<boolean> {
    const address = addressAt(fromEndpoint(to))
    return !(await this.parts.candidates.faultOfSending(address, peerKey && peerIdOf(peerKey)))
  }

  async dial(target: DialTarget, signal: AbortSignal, enter: Enter): Promise<LinkStream> {
    return this.linkStreamOf(await new Dial(this.parts, target).open(signal), enter)
  }

  /** Rejects if no link may use that connection. */
  async accept(stream: Stream, connection: Connection, enter: Enter): Promise<LinkStream> {
    const { candidates } = this.parts
    const [peer, address] = [peerOf(connection), connection.remoteAddr.toString()]
    const fault = await candidates.faultOfRoute(address)
    if (fault) throw new Error(fault)
    await candidates.noteWorking(ipIn(address))
    return this.linkStreamOf({ peer, stream, connection, remote: socketAddressOf(address) }, enter)
  }

  /** Resolves once the streams that are closing have closed. */
  async drain(): Promise<void> {
    await Promise.all(this.closings)
  }

  private linkStreamOf(opened: Opened, enter: Enter): LinkStream {
    const { remote } = opened
    return new Libp2pLinkStream({
      ...opened,
      isLocal: remote !== undefined && this.parts.candidates.isOwnHost(remote.host),
      enter,
      closing: (done) => {
        this.closings.add(done)
        done.finally(() => this.closings.delete(done))
      },
    })
  }
}
