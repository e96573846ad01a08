// End-to-end receipts for sealed messages. Each goes back by the path that its message came by.

import type { Context } from '../../base/context.js'
import type { Guid } from '../../base/guid.js'
import { EMPTY, Reader, Writer } from '../../wire/bytes.js'
import { createEnvelope } from '../../wire/envelope.js'
import type { ProtectionHeader } from '../../wire/extensions.js'
import { EnvelopeKind, RecordType } from '../../wire/numbers.js'
import { readSealedHeader, type SealedHeader } from '../../wire/sealed.js'
import type { Channels } from '../channels/channels.js'

const RECEIPT_BYTES = 10
const MOST_PER_RECORD = 100
/** A probe has this for a sending time, and so is no part of the gaps between messages. */
export const PROBE_TIME = 0

/** What a receipt calls a sealed message. */
export function nameOf(sealed: Uint8Array): string {
  const { id, sequence } = readSealedHeader(sealed)
  return `${id}/${sequence}`
}

export function readReceipts(body: Uint8Array): string[] {
  const names: string[] = []
  for (const reader = new Reader(body); reader.left > 0; ) {
    names.push(`${reader.u32()}/${reader.u48()}`)
  }
  return names
}

export class FlowAcks {
  private readonly due = new Map<string, SealedHeader[]>()

  constructor(
    private readonly context: Context,
    private readonly channels: Channels,
  ) {}

  /** `by` is the neighbour that it came from, if it kept to a coloured path. */
  owe(peer: Guid, by: Guid | undefined, header: SealedHeader): void {
    const path = `${peer}${by}`
    const known = this.due.get(path)
    if (known && known.length < MOST_PER_RECORD) {
      known.push(header)
      return
    }
    const headers = [header]
    this.due.set(path, headers)
    this.context.host.soon(() => {
      this.due.delete(path)
      const writer = Writer.of(RECEIPT_BYTES * headers.length)
      for (const { id, sequence } of headers) writer.u32(id).u48(sequence)
      this.send(peer, by, RecordType.receipts, writer.finish(), {})
    })
  }

  /** Gives its name. Nothing is sent without a session. */
  probe(peer: Guid, first: Guid): string | undefined {
    return this.send(peer, first, RecordType.probe, EMPTY, { sentAt: PROBE_TIME })
  }

  private send(
    peer: Guid,
    first: Guid | undefined,
    type: number,
    body: Uint8Array,
    { sentAt }: Pick<ProtectionHeader, 'sentAt'>,
  ): string | undefined {
    const payload = this.channels.to(peer).sealNow({ type, body })
    if (!payload) return undefined
    const protection = { isColoured: first !== undefined, sentAt }
    const { self } = this.context
    // A path must fail its probes if its relay's own policies deny it to the flow's messages.
    const options = { protection, isData: type === RecordType.probe }
    const envelope = createEnvelope(EnvelopeKind.channel, self, peer, payload, options)
    this.channels.router.send(envelope, { flow: 'control', first })
    return nameOf(payload)
  }
}
