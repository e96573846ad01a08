// @generated from ../proto/paths.proto by `npm run proto`. Do not edit.

import { decodeMessage, encodeMessage, MaxLengthError, message, streamMessage } from 'protons-runtime'
import { alloc as uint8ArrayAlloc } from 'uint8arrays/alloc'
import type { Codec, DecodeOptions } from 'protons-runtime'
import type { Uint8ArrayList } from 'uint8arraylist'

export interface SummaryRequest {
  held: Uint8Array<ArrayBuffer>[]
  watched: Uint8Array<ArrayBuffer>[]
  holdMs: number
  whole: boolean
}

export namespace SummaryRequest {
  let _codec: Codec<SummaryRequest>

  export const codec = (): Codec<SummaryRequest> => {
    if (_codec == null) {
      _codec = message<SummaryRequest>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if (obj.held != null && obj.held.length > 0) {
          for (const value of obj.held) {
            w.uint32(10)
            w.bytes(value)
          }
        }

        if (obj.watched != null && obj.watched.length > 0) {
          for (const value of obj.watched) {
            w.uint32(18)
            w.bytes(value)
          }
        }

        if ((obj.holdMs != null && obj.holdMs !== 0)) {
          w.uint32(24)
          w.uint32(obj.holdMs)
        }

        if ((obj.whole != null && obj.whole !== false)) {
          w.uint32(32)
          w.bool(obj.whole)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          held: [],
          watched: [],
          holdMs: 0,
          whole: false
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              if (opts.limits?.held != null && obj.held.length === opts.limits.held) {
                throw new MaxLengthError('Decode error - repeated field "held" had too many elements')
              }

              if (obj.held.length === 72) {
                throw new MaxLengthError('Decode error - repeated field "held" had too many elements')
              }

              obj.held.push(reader.bytes())
              break
            }
            case 2: {
              if (opts.limits?.watched != null && obj.watched.length === opts.limits.watched) {
                throw new MaxLengthError('Decode error - repeated field "watched" had too many elements')
              }

              if (obj.watched.length === 16) {
                throw new MaxLengthError('Decode error - repeated field "watched" had too many elements')
              }

              obj.watched.push(reader.bytes())
              break
            }
            case 3: {
              obj.holdMs = reader.uint32()
              break
            }
            case 4: {
              obj.whole = reader.bool()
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
          held: 72,
          watched: 16
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              if (opts.limits?.held != null && obj.held === opts.limits.held) {
                throw new MaxLengthError('Streaming decode error - repeated field "held" had too many elements')
              }

              if (obj.held === 72) {
                throw new MaxLengthError('Streaming decode error - repeated field "held" had too many elements')
              }

              yield {
                field: `${prefix}.held[]`,
                index: obj.held,
                value: reader.bytes()
              }

              obj.held++

              break
            }
            case 2: {
              if (opts.limits?.watched != null && obj.watched === opts.limits.watched) {
                throw new MaxLengthError('Streaming decode error - repeated field "watched" had too many elements')
              }

              if (obj.watched === 16) {
                throw new MaxLengthError('Streaming decode error - repeated field "watched" had too many elements')
              }

              yield {
                field: `${prefix}.watched[]`,
                index: obj.watched,
                value: reader.bytes()
              }

              obj.watched++

              break
            }
            case 3: {
              yield {
                field: `${prefix}.holdMs`,
                value: reader.uint32()
              }
              break
            }
            case 4: {
              yield {
                field: `${prefix}.whole`,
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

  export interface SummaryRequestHeldFieldEvent {
    field: '$.held[]'
    index: number
    value: Uint8Array<ArrayBuffer>
  }

  export interface SummaryRequestWatchedFieldEvent {
    field: '$.watched[]'
    index: number
    value: Uint8Array<ArrayBuffer>
  }

  export interface SummaryRequestHoldMsFieldEvent {
    field: '$.holdMs'
    value: number
  }

  export interface SummaryRequestWholeFieldEvent {
    field: '$.whole'
    value: boolean
  }

  export function encode (obj: Partial<SummaryRequest>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, SummaryRequest.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<SummaryRequest>): SummaryRequest {
    return decodeMessage(buf, SummaryRequest.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<SummaryRequest>): Generator<SummaryRequestHeldFieldEvent | SummaryRequestWatchedFieldEvent | SummaryRequestHoldMsFieldEvent | SummaryRequestWholeFieldEvent> {
    return streamMessage(buf, SummaryRequest.codec(), opts)
  }
}

export interface LinkSummary {
  peer: Uint8Array<ArrayBuffer>
  microseconds: number
  samples: number
  lost: number
}

export namespace LinkSummary {
  let _codec: Codec<LinkSummary>

  export const codec = (): Codec<LinkSummary> => {
    if (_codec == null) {
      _codec = message<LinkSummary>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.peer != null && obj.peer.byteLength > 0)) {
          w.uint32(10)
          w.bytes(obj.peer)
        }

        if ((obj.microseconds != null && obj.microseconds !== 0)) {
          w.uint32(16)
          w.uint32(obj.microseconds)
        }

        if ((obj.samples != null && obj.samples !== 0)) {
          w.uint32(24)
          w.uint32(obj.samples)
        }

        if ((obj.lost != null && obj.lost !== 0)) {
          w.uint32(32)
          w.uint32(obj.lost)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          peer: uint8ArrayAlloc(0),
          microseconds: 0,
          samples: 0,
          lost: 0
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.peer = reader.bytes()
              break
            }
            case 2: {
              obj.microseconds = reader.uint32()
              break
            }
            case 3: {
              obj.samples = reader.uint32()
              break
            }
            case 4: {
              obj.lost = reader.uint32()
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
                field: `${prefix}.peer`,
                value: reader.bytes()
              }
              break
            }
            case 2: {
              yield {
                field: `${prefix}.microseconds`,
                value: reader.uint32()
              }
              break
            }
            case 3: {
              yield {
                field: `${prefix}.samples`,
                value: reader.uint32()
              }
              break
            }
            case 4: {
              yield {
                field: `${prefix}.lost`,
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

  export interface LinkSummaryPeerFieldEvent {
    field: '$.peer'
    value: Uint8Array<ArrayBuffer>
  }

  export interface LinkSummaryMicrosecondsFieldEvent {
    field: '$.microseconds'
    value: number
  }

  export interface LinkSummarySamplesFieldEvent {
    field: '$.samples'
    value: number
  }

  export interface LinkSummaryLostFieldEvent {
    field: '$.lost'
    value: number
  }

  export function encode (obj: Partial<LinkSummary>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, LinkSummary.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<LinkSummary>): LinkSummary {
    return decodeMessage(buf, LinkSummary.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<LinkSummary>): Generator<LinkSummaryPeerFieldEvent | LinkSummaryMicrosecondsFieldEvent | LinkSummarySamplesFieldEvent | LinkSummaryLostFieldEvent> {
    return streamMessage(buf, LinkSummary.codec(), opts)
  }
}

export interface Summary {
  links: LinkSummary[]
}

export namespace Summary {
  let _codec: Codec<Summary>

  export const codec = (): Codec<Summary> => {
    if (_codec == null) {
      _codec = message<Summary>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if (obj.links != null && obj.links.length > 0) {
          for (const value of obj.links) {
            w.uint32(10)
            LinkSummary.codec().encode(value, w)
          }
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          links: []
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              if (opts.limits?.links != null && obj.links.length === opts.limits.links) {
                throw new MaxLengthError('Decode error - repeated field "links" had too many elements')
              }

              if (obj.links.length === 128) {
                throw new MaxLengthError('Decode error - repeated field "links" had too many elements')
              }

              obj.links.push(LinkSummary.codec().decode(reader, reader.uint32(), {
                limits: opts.limits?.links$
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
          links: 128
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              if (opts.limits?.links != null && obj.links === opts.limits.links) {
                throw new MaxLengthError('Streaming decode error - repeated field "links" had too many elements')
              }

              if (obj.links === 128) {
                throw new MaxLengthError('Streaming decode error - repeated field "links" had too many elements')
              }

              for (const evt of LinkSummary.codec().stream(reader, reader.uint32(), `${prefix}.links[]`, {
                limits: opts.limits?.links$
              })) {
                yield {
                  ...evt,
                  index: obj.links
                }
              }

              obj.links++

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

  export interface SummaryLinksPeerFieldEvent {
    field: '$.links[].peer'
    value: Uint8Array<ArrayBuffer>
    index: number
  }

  export interface SummaryLinksMicrosecondsFieldEvent {
    field: '$.links[].microseconds'
    value: number
    index: number
  }

  export interface SummaryLinksSamplesFieldEvent {
    field: '$.links[].samples'
    value: number
    index: number
  }

  export interface SummaryLinksLostFieldEvent {
    field: '$.links[].lost'
    value: number
    index: number
  }

  export function encode (obj: Partial<Summary>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, Summary.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<Summary>): Summary {
    return decodeMessage(buf, Summary.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<Summary>): Generator<SummaryLinksPeerFieldEvent | SummaryLinksMicrosecondsFieldEvent | SummaryLinksSamplesFieldEvent | SummaryLinksLostFieldEvent> {
    return streamMessage(buf, Summary.codec(), opts)
  }
}

export interface ProtectRequest {
  budgetMs: number
}

export namespace ProtectRequest {
  let _codec: Codec<ProtectRequest>

  export const codec = (): Codec<ProtectRequest> => {
    if (_codec == null) {
      _codec = message<ProtectRequest>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.budgetMs != null && obj.budgetMs !== 0)) {
          w.uint32(8)
          w.uint32(obj.budgetMs)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          budgetMs: 0
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.budgetMs = reader.uint32()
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
                field: `${prefix}.budgetMs`,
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

  export interface ProtectRequestBudgetMsFieldEvent {
    field: '$.budgetMs'
    value: number
  }

  export function encode (obj: Partial<ProtectRequest>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, ProtectRequest.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<ProtectRequest>): ProtectRequest {
    return decodeMessage(buf, ProtectRequest.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<ProtectRequest>): Generator<ProtectRequestBudgetMsFieldEvent> {
    return streamMessage(buf, ProtectRequest.codec(), opts)
  }
}
