// A protected flow's end-to-end acks for sealed messages. Each goes back by the route that its message came by.

import type { Context } from '../../base/context.js'
import type { Guid } from '../../base/guid.js'
import { EMPTY, Reader, Writer } from '../../wire/bytes.js'
import type { ProtectionHeader } from '../../wire/extensions.js'
import { RecordType } from '../../wire/numbers.js'
import { readSealedHeader, type SealedHeader, sealedName } from '../../wire/sealed.js'
import type { Channels } from '../channels/channels.js'
import { CONTROL, type Plan } from '../channels/delivery.js'

const ACK_BYTES = 10
const MOST_PER_RECORD = 100
/** A probe has this for a sending time, and so is no part of the gaps between messages. */
export const PROBE_TIME = 0

export function readFlowAcks(body: Uint8Array): string[] {
  const names: string[] = []
  for (const reader = new Reader(body); reader.left > 0; ) {
    names.push(sealedName({ id: reader.u32(), sequence: reader.u48() }))
  }
  return names
}

export class FlowAcks {
  private readonly due = new Map<string, SealedHeader[]>()

  constructor(
    private readonly context: Context,
    private readonly channels: Channels,
  ) {}

  /** `by` is the neighbour that it came from, if it kept to a coloured route. */
  owe(peer: Guid, by: Guid | undefined, header: SealedHeader): void {
    const route = `${peer}${by}`
    const known = this.due.get(route)
    if (known && known.length < MOST_PER_RECORD) {
      known.push(header)
      return
    }
    const headers = [header]
    this.due.set(route, headers)
    this.context.host.soon(() => {
      this.due.delete(route)
      const writer = Writer.of(ACK_BYTES * headers.length)
      for (const { id, sequence } of headers) writer.u32(id).u48(sequence)
      this.send(peer, by, RecordType.flowAcks, writer.finish(), {})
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
    const channel = this.channels.to(peer)
    channel.open()
    // One that had to wait for a session would measure nothing.
    if (!channel.current?.confirmed) return undefined
    const plan: Plan = {
      ...CONTROL,
      firstHop: first ?? null,
      protection: { isColoured: first !== undefined, sentAt },
      // A route must fail its probes if its relay's own policies deny it to the flow's messages.
      isData: type === RecordType.probe,
    }
    const sealed = channel.send(type, body, { plan, queueKey: 'control' })
    return sealed && sealedName(readSealedHeader(sealed))
  }
}
