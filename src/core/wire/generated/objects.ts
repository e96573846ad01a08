// @generated from ../proto/objects.proto by `npm run proto`. Do not edit.

import { decodeMessage, encodeMessage, MaxLengthError, message, streamMessage } from 'protons-runtime'
import { alloc as uint8ArrayAlloc } from 'uint8arrays/alloc'
import type { Codec, DecodeOptions } from 'protons-runtime'
import type { Uint8ArrayList } from 'uint8arraylist'

export interface Lease {
  publicKey: Uint8Array<ArrayBuffer>
  incarnation: number
  counter: number
  lifetimeMs: number
}

export namespace Lease {
  let _codec: Codec<Lease>

  export const codec = (): Codec<Lease> => {
    if (_codec == null) {
      _codec = message<Lease>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.publicKey != null && obj.publicKey.byteLength > 0)) {
          w.uint32(10)
          w.bytes(obj.publicKey)
        }

        if ((obj.incarnation != null && obj.incarnation !== 0)) {
          w.uint32(21)
          w.fixed32(obj.incarnation)
        }

        if ((obj.counter != null && obj.counter !== 0)) {
          w.uint32(24)
          w.uint32(obj.counter)
        }

        if ((obj.lifetimeMs != null && obj.lifetimeMs !== 0)) {
          w.uint32(32)
          w.uint32(obj.lifetimeMs)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          publicKey: uint8ArrayAlloc(0),
          incarnation: 0,
          counter: 0,
          lifetimeMs: 0
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.publicKey = reader.bytes()
              break
            }
            case 2: {
              obj.incarnation = reader.fixed32()
              break
            }
            case 3: {
              obj.counter = reader.uint32()
              break
            }
            case 4: {
              obj.lifetimeMs = reader.uint32()
              break
            }
            default: {
              reader.skipType(tag & 7)
              break
            }
          }
        }

        return obj
      }, function * (reader, length, prefix, opts = {}) {
        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              yield {
                field: `${prefix}.publicKey`,
                value: reader.bytes()
              }
              break
            }
            case 2: {
              yield {
                field: `${prefix}.incarnation`,
                value: reader.fixed32()
              }
              break
            }
            case 3: {
              yield {
                field: `${prefix}.counter`,
                value: reader.uint32()
              }
              break
            }
            case 4: {
              yield {
                field: `${prefix}.lifetimeMs`,
                value: reader.uint32()
              }
              break
            }
            default: {
              reader.skipType(tag & 7)
              break
            }
          }
        }
      })
    }

    return _codec
  }

  export interface LeasePublicKeyFieldEvent {
    field: '$.publicKey'
    value: Uint8Array<ArrayBuffer>
  }

  export interface LeaseIncarnationFieldEvent {
    field: '$.incarnation'
    value: number
  }

  export interface LeaseCounterFieldEvent {
    field: '$.counter'
    value: number
  }

  export interface LeaseLifetimeMsFieldEvent {
    field: '$.lifetimeMs'
    value: number
  }

  export function encode (obj: Partial<Lease>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, Lease.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<Lease>): Lease {
    return decodeMessage(buf, Lease.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<Lease>): Generator<LeasePublicKeyFieldEvent | LeaseIncarnationFieldEvent | LeaseCounterFieldEvent | LeaseLifetimeMsFieldEvent> {
    return streamMessage(buf, Lease.codec(), opts)
  }
}

export interface PointerBatch {
  incarnation: number
  number: number
  pointers: Uint8Array<ArrayBuffer>
}

export namespace PointerBatch {
  let _codec: Codec<PointerBatch>

  export const codec = (): Codec<PointerBatch> => {
    if (_codec == null) {
      _codec = message<PointerBatch>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.incarnation != null && obj.incarnation !== 0)) {
          w.uint32(13)
          w.fixed32(obj.incarnation)
        }

        if ((obj.number != null && obj.number !== 0)) {
          w.uint32(16)
          w.uint32(obj.number)
        }

        if ((obj.pointers != null && obj.pointers.byteLength > 0)) {
          w.uint32(26)
          w.bytes(obj.pointers)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          incarnation: 0,
          number: 0,
          pointers: uint8ArrayAlloc(0)
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.incarnation = reader.fixed32()
              break
            }
            case 2: {
              obj.number = reader.uint32()
              break
            }
            case 3: {
              obj.pointers = reader.bytes()
              break
            }
            default: {
              reader.skipType(tag & 7)
              break
            }
          }
        }

        return obj
      }, function * (reader, length, prefix, opts = {}) {
        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              yield {
                field: `${prefix}.incarnation`,
                value: reader.fixed32()
              }
              break
            }
            case 2: {
              yield {
                field: `${prefix}.number`,
                value: reader.uint32()
              }
              break
            }
            case 3: {
              yield {
                field: `${prefix}.pointers`,
                value: reader.bytes()
              }
              break
            }
            default: {
              reader.skipType(tag & 7)
              break
            }
          }
        }
      })
    }

    return _codec
  }

  export interface PointerBatchIncarnationFieldEvent {
    field: '$.incarnation'
    value: number
  }

  export interface PointerBatchNumberFieldEvent {
    field: '$.number'
    value: number
  }

  export interface PointerBatchPointersFieldEvent {
    field: '$.pointers'
    value: Uint8Array<ArrayBuffer>
  }

  export function encode (obj: Partial<PointerBatch>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, PointerBatch.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<PointerBatch>): PointerBatch {
    return decodeMessage(buf, PointerBatch.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<PointerBatch>): Generator<PointerBatchIncarnationFieldEvent | PointerBatchNumberFieldEvent | PointerBatchPointersFieldEvent> {
    return streamMessage(buf, PointerBatch.codec(), opts)
  }
}

export interface PointerChange {
  number: number
  mask: number
  batch: Uint8Array<ArrayBuffer>
}

export namespace PointerChange {
  let _codec: Codec<PointerChange>

  export const codec = (): Codec<PointerChange> => {
    if (_codec == null) {
      _codec = message<PointerChange>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.number != null && obj.number !== 0)) {
          w.uint32(8)
          w.uint32(obj.number)
        }

        if ((obj.mask != null && obj.mask !== 0)) {
          w.uint32(21)
          w.fixed32(obj.mask)
        }

        if ((obj.batch != null && obj.batch.byteLength > 0)) {
          w.uint32(26)
          w.bytes(obj.batch)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          number: 0,
          mask: 0,
          batch: uint8ArrayAlloc(0)
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.number = reader.uint32()
              break
            }
            case 2: {
              obj.mask = reader.fixed32()
              break
            }
            case 3: {
              obj.batch = reader.bytes()
              break
            }
            default: {
              reader.skipType(tag & 7)
              break
            }
          }
        }

        return obj
      }, function * (reader, length, prefix, opts = {}) {
        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              yield {
                field: `${prefix}.number`,
                value: reader.uint32()
              }
              break
            }
            case 2: {
              yield {
                field: `${prefix}.mask`,
                value: reader.fixed32()
              }
              break
            }
            case 3: {
              yield {
                field: `${prefix}.batch`,
                value: reader.bytes()
              }
              break
            }
            default: {
              reader.skipType(tag & 7)
              break
            }
          }
        }
      })
    }

    return _codec
  }

  export interface PointerChangeNumberFieldEvent {
    field: '$.number'
    value: number
  }

  export interface PointerChangeMaskFieldEvent {
    field: '$.mask'
    value: number
  }

  export interface PointerChangeBatchFieldEvent {
    field: '$.batch'
    value: Uint8Array<ArrayBuffer>
  }

  export function encode (obj: Partial<PointerChange>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, PointerChange.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<PointerChange>): PointerChange {
    return decodeMessage(buf, PointerChange.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<PointerChange>): Generator<PointerChangeNumberFieldEvent | PointerChangeMaskFieldEvent | PointerChangeBatchFieldEvent> {
    return streamMessage(buf, PointerChange.codec(), opts)
  }
}

export interface PointerUpdate {
  lease: Uint8Array<ArrayBuffer>
  leftMs: number
  feed: number
  sequence: number
  distanceUs: number
  changes: PointerChange[]
}

export namespace PointerUpdate {
  let _codec: Codec<PointerUpdate>

  export const codec = (): Codec<PointerUpdate> => {
    if (_codec == null) {
      _codec = message<PointerUpdate>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.lease != null && obj.lease.byteLength > 0)) {
          w.uint32(10)
          w.bytes(obj.lease)
        }

        if ((obj.leftMs != null && obj.leftMs !== 0)) {
          w.uint32(16)
          w.uint32(obj.leftMs)
        }

        if ((obj.feed != null && obj.feed !== 0)) {
          w.uint32(29)
          w.fixed32(obj.feed)
        }

        if ((obj.sequence != null && obj.sequence !== 0)) {
          w.uint32(32)
          w.uint32(obj.sequence)
        }

        if ((obj.distanceUs != null && obj.distanceUs !== 0)) {
          w.uint32(40)
          w.uint32(obj.distanceUs)
        }

        if (obj.changes != null && obj.changes.length > 0) {
          for (const value of obj.changes) {
            w.uint32(50)
            PointerChange.codec().encode(value, w)
          }
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          lease: uint8ArrayAlloc(0),
          leftMs: 0,
          feed: 0,
          sequence: 0,
          distanceUs: 0,
          changes: []
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.lease = reader.bytes()
              break
            }
            case 2: {
              obj.leftMs = reader.uint32()
              break
            }
            case 3: {
              obj.feed = reader.fixed32()
              break
            }
            case 4: {
              obj.sequence = reader.uint32()
              break
            }
            case 5: {
              obj.distanceUs = reader.uint32()
              break
            }
            case 6: {
              if (opts.limits?.changes != null && obj.changes.length === opts.limits.changes) {
                throw new MaxLengthError('Decode error - repeated field "changes" had too many elements')
              }

              if (obj.changes.length === 1024) {
                throw new MaxLengthError('Decode error - repeated field "changes" had too many elements')
              }

              obj.changes.push(PointerChange.codec().decode(reader, reader.uint32(), {
                limits: opts.limits?.changes$
              }))
              break
            }
            default: {
              reader.skipType(tag & 7)
              break
            }
          }
        }

        return obj
      }, function * (reader, length, prefix, opts = {}) {
        const obj = {
          changes: 1024
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              yield {
                field: `${prefix}.lease`,
                value: reader.bytes()
              }
              break
            }
            case 2: {
              yield {
                field: `${prefix}.leftMs`,
                value: reader.uint32()
              }
              break
            }
            case 3: {
              yield {
                field: `${prefix}.feed`,
                value: reader.fixed32()
              }
              break
            }
            case 4: {
              yield {
                field: `${prefix}.sequence`,
                value: reader.uint32()
              }
              break
            }
            case 5: {
              yield {
                field: `${prefix}.distanceUs`,
                value: reader.uint32()
              }
              break
            }
            case 6: {
              if (opts.limits?.changes != null && obj.changes === opts.limits.changes) {
                throw new MaxLengthError('Streaming decode error - repeated field "changes" had too many elements')
              }

              if (obj.changes === 1024) {
                throw new MaxLengthError('Streaming decode error - repeated field "changes" had too many elements')
              }

              for (const evt of PointerChange.codec().stream(reader, reader.uint32(), `${prefix}.changes[]`, {
                limits: opts.limits?.changes$
              })) {
                yield {
                  ...evt,
                  index: obj.changes
                }
              }

              obj.changes++

              break
            }
            default: {
              reader.skipType(tag & 7)
              break
            }
          }
        }
      })
    }

    return _codec
  }

  export interface PointerUpdateLeaseFieldEvent {
    field: '$.lease'
    value: Uint8Array<ArrayBuffer>
  }

  export interface PointerUpdateLeftMsFieldEvent {
    field: '$.leftMs'
    value: number
  }

  export interface PointerUpdateFeedFieldEvent {
    field: '$.feed'
    value: number
  }

  export interface PointerUpdateSequenceFieldEvent {
    field: '$.sequence'
    value: number
  }

  export interface PointerUpdateDistanceUsFieldEvent {
    field: '$.distanceUs'
    value: number
  }

  export interface PointerUpdateChangesNumberFieldEvent {
    field: '$.changes[].number'
    value: number
    index: number
  }

  export interface PointerUpdateChangesMaskFieldEvent {
    field: '$.changes[].mask'
    value: number
    index: number
  }

  export interface PointerUpdateChangesBatchFieldEvent {
    field: '$.changes[].batch'
    value: Uint8Array<ArrayBuffer>
    index: number
  }

  export function encode (obj: Partial<PointerUpdate>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, PointerUpdate.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<PointerUpdate>): PointerUpdate {
    return decodeMessage(buf, PointerUpdate.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<PointerUpdate>): Generator<PointerUpdateLeaseFieldEvent | PointerUpdateLeftMsFieldEvent | PointerUpdateFeedFieldEvent | PointerUpdateSequenceFieldEvent | PointerUpdateDistanceUsFieldEvent | PointerUpdateChangesNumberFieldEvent | PointerUpdateChangesMaskFieldEvent | PointerUpdateChangesBatchFieldEvent> {
    return streamMessage(buf, PointerUpdate.codec(), opts)
  }
}

export interface PublishAck {
  incarnation: number
  number: number
  mask: number
  refused: boolean
}

export namespace PublishAck {
  let _codec: Codec<PublishAck>

  export const codec = (): Codec<PublishAck> => {
    if (_codec == null) {
      _codec = message<PublishAck>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.incarnation != null && obj.incarnation !== 0)) {
          w.uint32(13)
          w.fixed32(obj.incarnation)
        }

        if ((obj.number != null && obj.number !== 0)) {
          w.uint32(16)
          w.uint32(obj.number)
        }

        if ((obj.mask != null && obj.mask !== 0)) {
          w.uint32(29)
          w.fixed32(obj.mask)
        }

        if ((obj.refused != null && obj.refused !== false)) {
          w.uint32(32)
          w.bool(obj.refused)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          incarnation: 0,
          number: 0,
          mask: 0,
          refused: false
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.incarnation = reader.fixed32()
              break
            }
            case 2: {
              obj.number = reader.uint32()
              break
            }
            case 3: {
              obj.mask = reader.fixed32()
              break
            }
            case 4: {
              obj.refused = reader.bool()
              break
            }
            default: {
              reader.skipType(tag & 7)
              break
            }
          }
        }

        return obj
      }, function * (reader, length, prefix, opts = {}) {
        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              yield {
                field: `${prefix}.incarnation`,
                value: reader.fixed32()
              }
              break
            }
            case 2: {
              yield {
                field: `${prefix}.number`,
                value: reader.uint32()
              }
              break
            }
            case 3: {
              yield {
                field: `${prefix}.mask`,
                value: reader.fixed32()
              }
              break
            }
            case 4: {
              yield {
                field: `${prefix}.refused`,
                value: reader.bool()
              }
              break
            }
            default: {
              reader.skipType(tag & 7)
              break
            }
          }
        }
      })
    }

    return _codec
  }

  export interface PublishAckIncarnationFieldEvent {
    field: '$.incarnation'
    value: number
  }

  export interface PublishAckNumberFieldEvent {
    field: '$.number'
    value: number
  }

  export interface PublishAckMaskFieldEvent {
    field: '$.mask'
    value: number
  }

  export interface PublishAckRefusedFieldEvent {
    field: '$.refused'
    value: boolean
  }

  export function encode (obj: Partial<PublishAck>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, PublishAck.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<PublishAck>): PublishAck {
    return decodeMessage(buf, PublishAck.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<PublishAck>): Generator<PublishAckIncarnationFieldEvent | PublishAckNumberFieldEvent | PublishAckMaskFieldEvent | PublishAckRefusedFieldEvent> {
    return streamMessage(buf, PublishAck.codec(), opts)
  }
}

export interface HolderProof {
  publicKey: Uint8Array<ArrayBuffer>
  object: Uint8Array<ArrayBuffer>
  search: number
  addresses: string[]
}

export namespace HolderProof {
  let _codec: Codec<HolderProof>

  export const codec = (): Codec<HolderProof> => {
    if (_codec == null) {
      _codec = message<HolderProof>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.publicKey != null && obj.publicKey.byteLength > 0)) {
          w.uint32(10)
          w.bytes(obj.publicKey)
        }

        if ((obj.object != null && obj.object.byteLength > 0)) {
          w.uint32(18)
          w.bytes(obj.object)
        }

        if ((obj.search != null && obj.search !== 0)) {
          w.uint32(29)
          w.fixed32(obj.search)
        }

        if (obj.addresses != null && obj.addresses.length > 0) {
          for (const value of obj.addresses) {
            w.uint32(34)
            w.string(value)
          }
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          publicKey: uint8ArrayAlloc(0),
          object: uint8ArrayAlloc(0),
          search: 0,
          addresses: []
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.publicKey = reader.bytes()
              break
            }
            case 2: {
              obj.object = reader.bytes()
              break
            }
            case 3: {
              obj.search = reader.fixed32()
              break
            }
            case 4: {
              if (opts.limits?.addresses != null && obj.addresses.length === opts.limits.addresses) {
                throw new MaxLengthError('Decode error - repeated field "addresses" had too many elements')
              }

              if (obj.addresses.length === 8) {
                throw new MaxLengthError('Decode error - repeated field "addresses" had too many elements')
              }

              obj.addresses.push(reader.string())
              break
            }
            default: {
              reader.skipType(tag & 7)
              break
            }
          }
        }

        return obj
      }, function * (reader, length, prefix, opts = {}) {
        const obj = {
          addresses: 8
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              yield {
                field: `${prefix}.publicKey`,
                value: reader.bytes()
              }
              break
            }
            case 2: {
              yield {
                field: `${prefix}.object`,
                value: reader.bytes()
              }
              break
            }
            case 3: {
              yield {
                field: `${prefix}.search`,
                value: reader.fixed32()
              }
              break
            }
            case 4: {
              if (opts.limits?.addresses != null && obj.addresses === opts.limits.addresses) {
                throw new MaxLengthError('Streaming decode error - repeated field "addresses" had too many elements')
              }

              if (obj.addresses === 8) {
                throw new MaxLengthError('Streaming decode error - repeated field "addresses" had too many elements')
              }

              yield {
                field: `${prefix}.addresses[]`,
                index: obj.addresses,
                value: reader.string()
              }

              obj.addresses++

              break
            }
            default: {
              reader.skipType(tag & 7)
              break
            }
          }
        }
      })
    }

    return _codec
  }

  export interface HolderProofPublicKeyFieldEvent {
    field: '$.publicKey'
    value: Uint8Array<ArrayBuffer>
  }

  export interface HolderProofObjectFieldEvent {
    field: '$.object'
    value: Uint8Array<ArrayBuffer>
  }

  export interface HolderProofSearchFieldEvent {
    field: '$.search'
    value: number
  }

  export interface HolderProofAddressesFieldEvent {
    field: '$.addresses[]'
    index: number
    value: string
  }

  export function encode (obj: Partial<HolderProof>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, HolderProof.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<HolderProof>): HolderProof {
    return decodeMessage(buf, HolderProof.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<HolderProof>): Generator<HolderProofPublicKeyFieldEvent | HolderProofObjectFieldEvent | HolderProofSearchFieldEvent | HolderProofAddressesFieldEvent> {
    return streamMessage(buf, HolderProof.codec(), opts)
  }
}

export interface SearchReply {
  search: number
  kind: number
  trail: number
  holder: Uint8Array<ArrayBuffer>
  proof: Uint8Array<ArrayBuffer>
  hops: Uint8Array<ArrayBuffer>
  standsIn: boolean
}

export namespace SearchReply {
  let _codec: Codec<SearchReply>

  export const codec = (): Codec<SearchReply> => {
    if (_codec == null) {
      _codec = message<SearchReply>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.search != null && obj.search !== 0)) {
          w.uint32(13)
          w.fixed32(obj.search)
        }

        if ((obj.kind != null && obj.kind !== 0)) {
          w.uint32(16)
          w.uint32(obj.kind)
        }

        if ((obj.trail != null && obj.trail !== 0)) {
          w.uint32(24)
          w.uint32(obj.trail)
        }

        if ((obj.holder != null && obj.holder.byteLength > 0)) {
          w.uint32(34)
          w.bytes(obj.holder)
        }

        if ((obj.proof != null && obj.proof.byteLength > 0)) {
          w.uint32(42)
          w.bytes(obj.proof)
        }

        if ((obj.hops != null && obj.hops.byteLength > 0)) {
          w.uint32(50)
          w.bytes(obj.hops)
        }

        if ((obj.standsIn != null && obj.standsIn !== false)) {
          w.uint32(56)
          w.bool(obj.standsIn)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          search: 0,
          kind: 0,
          trail: 0,
          holder: uint8ArrayAlloc(0),
          proof: uint8ArrayAlloc(0),
          hops: uint8ArrayAlloc(0),
          standsIn: false
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.search = reader.fixed32()
              break
            }
            case 2: {
              obj.kind = reader.uint32()
              break
            }
            case 3: {
              obj.trail = reader.uint32()
              break
            }
            case 4: {
              obj.holder = reader.bytes()
              break
            }
            case 5: {
              obj.proof = reader.bytes()
              break
            }
            case 6: {
              obj.hops = reader.bytes()
              break
            }
            case 7: {
              obj.standsIn = reader.bool()
              break
            }
            default: {
              reader.skipType(tag & 7)
              break
            }
          }
        }

        return obj
      }, function * (reader, length, prefix, opts = {}) {
        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              yield {
                field: `${prefix}.search`,
                value: reader.fixed32()
              }
              break
            }
            case 2: {
              yield {
                field: `${prefix}.kind`,
                value: reader.uint32()
              }
              break
            }
            case 3: {
              yield {
                field: `${prefix}.trail`,
                value: reader.uint32()
              }
              break
            }
            case 4: {
              yield {
                field: `${prefix}.holder`,
                value: reader.bytes()
              }
              break
            }
            case 5: {
              yield {
                field: `${prefix}.proof`,
                value: reader.bytes()
              }
              break
            }
            case 6: {
              yield {
                field: `${prefix}.hops`,
                value: reader.bytes()
              }
              break
            }
            case 7: {
              yield {
                field: `${prefix}.standsIn`,
                value: reader.bool()
              }
              break
            }
            default: {
              reader.skipType(tag & 7)
              break
            }
          }
        }
      })
    }

    return _codec
  }

  export interface SearchReplySearchFieldEvent {
    field: '$.search'
    value: number
  }

  export interface SearchReplyKindFieldEvent {
    field: '$.kind'
    value: number
  }

  export interface SearchReplyTrailFieldEvent {
    field: '$.trail'
    value: number
  }

  export interface SearchReplyHolderFieldEvent {
    field: '$.holder'
    value: Uint8Array<ArrayBuffer>
  }

  export interface SearchReplyProofFieldEvent {
    field: '$.proof'
    value: Uint8Array<ArrayBuffer>
  }

  export interface SearchReplyHopsFieldEvent {
    field: '$.hops'
    value: Uint8Array<ArrayBuffer>
  }

  export interface SearchReplyStandsInFieldEvent {
    field: '$.standsIn'
    value: boolean
  }

  export function encode (obj: Partial<SearchReply>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, SearchReply.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<SearchReply>): SearchReply {
    return decodeMessage(buf, SearchReply.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<SearchReply>): Generator<SearchReplySearchFieldEvent | SearchReplyKindFieldEvent | SearchReplyTrailFieldEvent | SearchReplyHolderFieldEvent | SearchReplyProofFieldEvent | SearchReplyHopsFieldEvent | SearchReplyStandsInFieldEvent> {
    return streamMessage(buf, SearchReply.codec(), opts)
  }
}
