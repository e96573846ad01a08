// @generated from ../proto/control.proto by `npm run proto`. Do not edit.

import { decodeMessage, encodeMessage, MaxLengthError, message, streamMessage } from 'protons-runtime'
import { alloc as uint8ArrayAlloc } from 'uint8arrays/alloc'
import type { Codec, DecodeOptions } from 'protons-runtime'
import type { Uint8ArrayList } from 'uint8arraylist'

export interface ContactRecord {
  publicKey: Uint8Array<ArrayBuffer>
  addresses: string[]
  relays: Uint8Array<ArrayBuffer>[]
}

export namespace ContactRecord {
  let _codec: Codec<ContactRecord>

  export const codec = (): Codec<ContactRecord> => {
    if (_codec == null) {
      _codec = message<ContactRecord>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.publicKey != null && obj.publicKey.byteLength > 0)) {
          w.uint32(10)
          w.bytes(obj.publicKey)
        }

        if (obj.addresses != null && obj.addresses.length > 0) {
          for (const value of obj.addresses) {
            w.uint32(18)
            w.string(value)
          }
        }

        if (obj.relays != null && obj.relays.length > 0) {
          for (const value of obj.relays) {
            w.uint32(26)
            w.bytes(value)
          }
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          publicKey: uint8ArrayAlloc(0),
          addresses: [],
          relays: []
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
              if (opts.limits?.addresses != null && obj.addresses.length === opts.limits.addresses) {
                throw new MaxLengthError('Decode error - repeated field "addresses" had too many elements')
              }

              if (obj.addresses.length === 8) {
                throw new MaxLengthError('Decode error - repeated field "addresses" had too many elements')
              }

              obj.addresses.push(reader.string())
              break
            }
            case 3: {
              if (opts.limits?.relays != null && obj.relays.length === opts.limits.relays) {
                throw new MaxLengthError('Decode error - repeated field "relays" had too many elements')
              }

              if (obj.relays.length === 4) {
                throw new MaxLengthError('Decode error - repeated field "relays" had too many elements')
              }

              obj.relays.push(reader.bytes())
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
          addresses: 8,
          relays: 4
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
            case 3: {
              if (opts.limits?.relays != null && obj.relays === opts.limits.relays) {
                throw new MaxLengthError('Streaming decode error - repeated field "relays" had too many elements')
              }

              if (obj.relays === 4) {
                throw new MaxLengthError('Streaming decode error - repeated field "relays" had too many elements')
              }

              yield {
                field: `${prefix}.relays[]`,
                index: obj.relays,
                value: reader.bytes()
              }

              obj.relays++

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

  export interface ContactRecordPublicKeyFieldEvent {
    field: '$.publicKey'
    value: Uint8Array<ArrayBuffer>
  }

  export interface ContactRecordAddressesFieldEvent {
    field: '$.addresses[]'
    index: number
    value: string
  }

  export interface ContactRecordRelaysFieldEvent {
    field: '$.relays[]'
    index: number
    value: Uint8Array<ArrayBuffer>
  }

  export function encode (obj: Partial<ContactRecord>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, ContactRecord.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<ContactRecord>): ContactRecord {
    return decodeMessage(buf, ContactRecord.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<ContactRecord>): Generator<ContactRecordPublicKeyFieldEvent | ContactRecordAddressesFieldEvent | ContactRecordRelaysFieldEvent> {
    return streamMessage(buf, ContactRecord.codec(), opts)
  }
}

export interface Hello {
  version: number
  incarnation: number
  linkId: number
  key: Uint8Array<ArrayBuffer>
  firstSequence: number
  udpPort: number
  contact: Uint8Array<ArrayBuffer>
  revision: number
  pass: Uint8Array<ArrayBuffer>
  refused: number[]
  claim: Uint8Array<ArrayBuffer>
}

export namespace Hello {
  let _codec: Codec<Hello>

  export const codec = (): Codec<Hello> => {
    if (_codec == null) {
      _codec = message<Hello>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.version != null && obj.version !== 0)) {
          w.uint32(8)
          w.uint32(obj.version)
        }

        if ((obj.incarnation != null && obj.incarnation !== 0)) {
          w.uint32(21)
          w.fixed32(obj.incarnation)
        }

        if ((obj.linkId != null && obj.linkId !== 0)) {
          w.uint32(29)
          w.fixed32(obj.linkId)
        }

        if ((obj.key != null && obj.key.byteLength > 0)) {
          w.uint32(34)
          w.bytes(obj.key)
        }

        if ((obj.firstSequence != null && obj.firstSequence !== 0)) {
          w.uint32(41)
          w.double(obj.firstSequence)
        }

        if ((obj.udpPort != null && obj.udpPort !== 0)) {
          w.uint32(48)
          w.uint32(obj.udpPort)
        }

        if ((obj.contact != null && obj.contact.byteLength > 0)) {
          w.uint32(58)
          w.bytes(obj.contact)
        }

        if ((obj.revision != null && obj.revision !== 0)) {
          w.uint32(64)
          w.uint32(obj.revision)
        }

        if ((obj.pass != null && obj.pass.byteLength > 0)) {
          w.uint32(74)
          w.bytes(obj.pass)
        }

        if (obj.refused != null && obj.refused.length > 0) {
          for (const value of obj.refused) {
            w.uint32(85)
            w.fixed32(value)
          }
        }

        if ((obj.claim != null && obj.claim.byteLength > 0)) {
          w.uint32(90)
          w.bytes(obj.claim)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          version: 0,
          incarnation: 0,
          linkId: 0,
          key: uint8ArrayAlloc(0),
          firstSequence: 0,
          udpPort: 0,
          contact: uint8ArrayAlloc(0),
          revision: 0,
          pass: uint8ArrayAlloc(0),
          refused: [],
          claim: uint8ArrayAlloc(0)
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.version = reader.uint32()
              break
            }
            case 2: {
              obj.incarnation = reader.fixed32()
              break
            }
            case 3: {
              obj.linkId = reader.fixed32()
              break
            }
            case 4: {
              obj.key = reader.bytes()
              break
            }
            case 5: {
              obj.firstSequence = reader.double()
              break
            }
            case 6: {
              obj.udpPort = reader.uint32()
              break
            }
            case 7: {
              obj.contact = reader.bytes()
              break
            }
            case 8: {
              obj.revision = reader.uint32()
              break
            }
            case 9: {
              obj.pass = reader.bytes()
              break
            }
            case 10: {
              if (opts.limits?.refused != null && obj.refused.length === opts.limits.refused) {
                throw new MaxLengthError('Decode error - repeated field "refused" had too many elements')
              }

              if (obj.refused.length === 8) {
                throw new MaxLengthError('Decode error - repeated field "refused" had too many elements')
              }

              obj.refused.push(reader.fixed32())
              break
            }
            case 11: {
              obj.claim = reader.bytes()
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
          refused: 8
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              yield {
                field: `${prefix}.version`,
                value: reader.uint32()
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
                field: `${prefix}.linkId`,
                value: reader.fixed32()
              }
              break
            }
            case 4: {
              yield {
                field: `${prefix}.key`,
                value: reader.bytes()
              }
              break
            }
            case 5: {
              yield {
                field: `${prefix}.firstSequence`,
                value: reader.double()
              }
              break
            }
            case 6: {
              yield {
                field: `${prefix}.udpPort`,
                value: reader.uint32()
              }
              break
            }
            case 7: {
              yield {
                field: `${prefix}.contact`,
                value: reader.bytes()
              }
              break
            }
            case 8: {
              yield {
                field: `${prefix}.revision`,
                value: reader.uint32()
              }
              break
            }
            case 9: {
              yield {
                field: `${prefix}.pass`,
                value: reader.bytes()
              }
              break
            }
            case 10: {
              if (opts.limits?.refused != null && obj.refused === opts.limits.refused) {
                throw new MaxLengthError('Streaming decode error - repeated field "refused" had too many elements')
              }

              if (obj.refused === 8) {
                throw new MaxLengthError('Streaming decode error - repeated field "refused" had too many elements')
              }

              yield {
                field: `${prefix}.refused[]`,
                index: obj.refused,
                value: reader.fixed32()
              }

              obj.refused++

              break
            }
            case 11: {
              yield {
                field: `${prefix}.claim`,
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

  export interface HelloVersionFieldEvent {
    field: '$.version'
    value: number
  }

  export interface HelloIncarnationFieldEvent {
    field: '$.incarnation'
    value: number
  }

  export interface HelloLinkIdFieldEvent {
    field: '$.linkId'
    value: number
  }

  export interface HelloKeyFieldEvent {
    field: '$.key'
    value: Uint8Array<ArrayBuffer>
  }

  export interface HelloFirstSequenceFieldEvent {
    field: '$.firstSequence'
    value: number
  }

  export interface HelloUdpPortFieldEvent {
    field: '$.udpPort'
    value: number
  }

  export interface HelloContactFieldEvent {
    field: '$.contact'
    value: Uint8Array<ArrayBuffer>
  }

  export interface HelloRevisionFieldEvent {
    field: '$.revision'
    value: number
  }

  export interface HelloPassFieldEvent {
    field: '$.pass'
    value: Uint8Array<ArrayBuffer>
  }

  export interface HelloRefusedFieldEvent {
    field: '$.refused[]'
    index: number
    value: number
  }

  export interface HelloClaimFieldEvent {
    field: '$.claim'
    value: Uint8Array<ArrayBuffer>
  }

  export function encode (obj: Partial<Hello>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, Hello.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<Hello>): Hello {
    return decodeMessage(buf, Hello.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<Hello>): Generator<HelloVersionFieldEvent | HelloIncarnationFieldEvent | HelloLinkIdFieldEvent | HelloKeyFieldEvent | HelloFirstSequenceFieldEvent | HelloUdpPortFieldEvent | HelloContactFieldEvent | HelloRevisionFieldEvent | HelloPassFieldEvent | HelloRefusedFieldEvent | HelloClaimFieldEvent> {
    return streamMessage(buf, Hello.codec(), opts)
  }
}

export interface Introduction {
  incarnation: number
  uptimeMs: number
  aliases: number
  revision: number
}

export namespace Introduction {
  let _codec: Codec<Introduction>

  export const codec = (): Codec<Introduction> => {
    if (_codec == null) {
      _codec = message<Introduction>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.incarnation != null && obj.incarnation !== 0)) {
          w.uint32(13)
          w.fixed32(obj.incarnation)
        }

        if ((obj.uptimeMs != null && obj.uptimeMs !== 0)) {
          w.uint32(17)
          w.double(obj.uptimeMs)
        }

        if ((obj.aliases != null && obj.aliases !== 0)) {
          w.uint32(24)
          w.uint32(obj.aliases)
        }

        if ((obj.revision != null && obj.revision !== 0)) {
          w.uint32(32)
          w.uint32(obj.revision)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          incarnation: 0,
          uptimeMs: 0,
          aliases: 0,
          revision: 0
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
              obj.uptimeMs = reader.double()
              break
            }
            case 3: {
              obj.aliases = reader.uint32()
              break
            }
            case 4: {
              obj.revision = reader.uint32()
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
                field: `${prefix}.uptimeMs`,
                value: reader.double()
              }
              break
            }
            case 3: {
              yield {
                field: `${prefix}.aliases`,
                value: reader.uint32()
              }
              break
            }
            case 4: {
              yield {
                field: `${prefix}.revision`,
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

  export interface IntroductionIncarnationFieldEvent {
    field: '$.incarnation'
    value: number
  }

  export interface IntroductionUptimeMsFieldEvent {
    field: '$.uptimeMs'
    value: number
  }

  export interface IntroductionAliasesFieldEvent {
    field: '$.aliases'
    value: number
  }

  export interface IntroductionRevisionFieldEvent {
    field: '$.revision'
    value: number
  }

  export function encode (obj: Partial<Introduction>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, Introduction.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<Introduction>): Introduction {
    return decodeMessage(buf, Introduction.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<Introduction>): Generator<IntroductionIncarnationFieldEvent | IntroductionUptimeMsFieldEvent | IntroductionAliasesFieldEvent | IntroductionRevisionFieldEvent> {
    return streamMessage(buf, Introduction.codec(), opts)
  }
}

export interface RowsRequest {
  contact: Uint8Array<ArrayBuffer>
  wanted: number[]
  known: Uint8Array<ArrayBuffer>
  allFrom?: number
  limit: number
}

export namespace RowsRequest {
  let _codec: Codec<RowsRequest>

  export const codec = (): Codec<RowsRequest> => {
    if (_codec == null) {
      _codec = message<RowsRequest>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.contact != null && obj.contact.byteLength > 0)) {
          w.uint32(10)
          w.bytes(obj.contact)
        }

        if (obj.wanted != null && obj.wanted.length > 0) {
          for (const value of obj.wanted) {
            w.uint32(16)
            w.uint32(value)
          }
        }

        if ((obj.known != null && obj.known.byteLength > 0)) {
          w.uint32(26)
          w.bytes(obj.known)
        }

        if (obj.allFrom != null) {
          w.uint32(32)
          w.uint32(obj.allFrom)
        }

        if ((obj.limit != null && obj.limit !== 0)) {
          w.uint32(40)
          w.uint32(obj.limit)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          contact: uint8ArrayAlloc(0),
          wanted: [],
          known: uint8ArrayAlloc(0),
          limit: 0
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.contact = reader.bytes()
              break
            }
            case 2: {
              if (opts.limits?.wanted != null && obj.wanted.length === opts.limits.wanted) {
                throw new MaxLengthError('Decode error - repeated field "wanted" had too many elements')
              }

              if (obj.wanted.length === 40) {
                throw new MaxLengthError('Decode error - repeated field "wanted" had too many elements')
              }

              obj.wanted.push(reader.uint32())
              break
            }
            case 3: {
              obj.known = reader.bytes()
              break
            }
            case 4: {
              obj.allFrom = reader.uint32()
              break
            }
            case 5: {
              obj.limit = reader.uint32()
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
          wanted: 40
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              yield {
                field: `${prefix}.contact`,
                value: reader.bytes()
              }
              break
            }
            case 2: {
              if (opts.limits?.wanted != null && obj.wanted === opts.limits.wanted) {
                throw new MaxLengthError('Streaming decode error - repeated field "wanted" had too many elements')
              }

              if (obj.wanted === 40) {
                throw new MaxLengthError('Streaming decode error - repeated field "wanted" had too many elements')
              }

              yield {
                field: `${prefix}.wanted[]`,
                index: obj.wanted,
                value: reader.uint32()
              }

              obj.wanted++

              break
            }
            case 3: {
              yield {
                field: `${prefix}.known`,
                value: reader.bytes()
              }
              break
            }
            case 4: {
              yield {
                field: `${prefix}.allFrom`,
                value: reader.uint32()
              }
              break
            }
            case 5: {
              yield {
                field: `${prefix}.limit`,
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

  export interface RowsRequestContactFieldEvent {
    field: '$.contact'
    value: Uint8Array<ArrayBuffer>
  }

  export interface RowsRequestWantedFieldEvent {
    field: '$.wanted[]'
    index: number
    value: number
  }

  export interface RowsRequestKnownFieldEvent {
    field: '$.known'
    value: Uint8Array<ArrayBuffer>
  }

  export interface RowsRequestAllFromFieldEvent {
    field: '$.allFrom'
    value: number
  }

  export interface RowsRequestLimitFieldEvent {
    field: '$.limit'
    value: number
  }

  export function encode (obj: Partial<RowsRequest>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, RowsRequest.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<RowsRequest>): RowsRequest {
    return decodeMessage(buf, RowsRequest.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<RowsRequest>): Generator<RowsRequestContactFieldEvent | RowsRequestWantedFieldEvent | RowsRequestKnownFieldEvent | RowsRequestAllFromFieldEvent | RowsRequestLimitFieldEvent> {
    return streamMessage(buf, RowsRequest.codec(), opts)
  }
}

export interface Contacts {
  contacts: Uint8Array<ArrayBuffer>[]
}

export namespace Contacts {
  let _codec: Codec<Contacts>

  export const codec = (): Codec<Contacts> => {
    if (_codec == null) {
      _codec = message<Contacts>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if (obj.contacts != null && obj.contacts.length > 0) {
          for (const value of obj.contacts) {
            w.uint32(10)
            w.bytes(value)
          }
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          contacts: []
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              if (opts.limits?.contacts != null && obj.contacts.length === opts.limits.contacts) {
                throw new MaxLengthError('Decode error - repeated field "contacts" had too many elements')
              }

              if (obj.contacts.length === 128) {
                throw new MaxLengthError('Decode error - repeated field "contacts" had too many elements')
              }

              obj.contacts.push(reader.bytes())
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
          contacts: 128
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              if (opts.limits?.contacts != null && obj.contacts === opts.limits.contacts) {
                throw new MaxLengthError('Streaming decode error - repeated field "contacts" had too many elements')
              }

              if (obj.contacts === 128) {
                throw new MaxLengthError('Streaming decode error - repeated field "contacts" had too many elements')
              }

              yield {
                field: `${prefix}.contacts[]`,
                index: obj.contacts,
                value: reader.bytes()
              }

              obj.contacts++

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

  export interface ContactsContactsFieldEvent {
    field: '$.contacts[]'
    index: number
    value: Uint8Array<ArrayBuffer>
  }

  export function encode (obj: Partial<Contacts>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, Contacts.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<Contacts>): Contacts {
    return decodeMessage(buf, Contacts.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<Contacts>): Generator<ContactsContactsFieldEvent> {
    return streamMessage(buf, Contacts.codec(), opts)
  }
}
