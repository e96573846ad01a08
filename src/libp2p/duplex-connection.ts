// A byte stream as a raw libp2p connection, ready for a muxer.

import type { Duplex } from 'node:stream'
import { finished } from 'node:stream/promises'
import type { AbortOptions } from '@libp2p/interface'
import {
  AbstractMultiaddrConnection,
  type AbstractMultiaddrConnectionInit,
  type SendResult,
} from '@libp2p/utils'
import type { Uint8ArrayList } from 'uint8arraylist'

export class DuplexConnection extends AbstractMultiaddrConnection {
  readonly #duplex: Duplex

  constructor(duplex: Duplex, init: AbstractMultiaddrConnectionInit) {
    super(init)
    this.#duplex = duplex
    duplex.on('data', (bytes) => this.onData(bytes))
    duplex.on('drain', () => this.safeDispatchEvent('drain'))
    duplex.on('error', (error) => this.abort(error))
    duplex.once('end', () => {
      // libp2p's connections are never half closed.
      duplex.end()
      this.onTransportClosed()
    })
    duplex.resume()
  }

  sendData(data: Uint8ArrayList): SendResult {
    return { sentBytes: data.byteLength, canSendMore: this.#duplex.write(data.subarray()) }
  }

  async sendClose({ signal }: AbortOptions = {}): Promise<void> {
    await finished(this.#duplex.end(), { readable: false, signal })
  }

  sendReset(error: Error): void {
    this.#duplex.destroy(error)
  }

  sendPause(): void {
    this.#duplex.pause()
  }

  sendResume(): void {
    this.#duplex.resume()
  }
}
