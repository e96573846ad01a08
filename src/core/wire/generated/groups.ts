// @generated from ../proto/groups.proto by `npm run proto`. Do not edit.

import { decodeMessage, encodeMessage, MaxLengthError, message, streamMessage } from 'protons-runtime'
import { alloc as uint8ArrayAlloc } from 'uint8arrays/alloc'
import type { Codec, DecodeOptions } from 'protons-runtime'
import type { Uint8ArrayList } from 'uint8arraylist'

export interface Paint {
  group: Uint8Array<ArrayBuffer>
  paintId: Uint8Array<ArrayBuffer>
  round: number
  hops: number
  concede: Uint8Array<ArrayBuffer>
  ignore: Uint8Array<ArrayBuffer>[]
}

export namespace Paint {
  let _codec: Codec<Paint>

  export const codec = (): Codec<Paint> => {
    if (_codec == null) {
      _codec = message<Paint>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.group != null && obj.group.byteLength > 0)) {
          w.uint32(10)
          w.bytes(obj.group)
        }

        if ((obj.paintId != null && obj.paintId.byteLength > 0)) {
          w.uint32(18)
          w.bytes(obj.paintId)
        }

        if ((obj.round != null && obj.round !== 0)) {
          w.uint32(29)
          w.fixed32(obj.round)
        }

        if ((obj.hops != null && obj.hops !== 0)) {
          w.uint32(32)
          w.uint32(obj.hops)
        }

        if ((obj.concede != null && obj.concede.byteLength > 0)) {
          w.uint32(42)
          w.bytes(obj.concede)
        }

        if (obj.ignore != null && obj.ignore.length > 0) {
          for (const value of obj.ignore) {
            w.uint32(50)
            w.bytes(value)
          }
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          group: uint8ArrayAlloc(0),
          paintId: uint8ArrayAlloc(0),
          round: 0,
          hops: 0,
          concede: uint8ArrayAlloc(0),
          ignore: []
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.group = reader.bytes()
              break
            }
            case 2: {
              obj.paintId = reader.bytes()
              break
            }
            case 3: {
              obj.round = reader.fixed32()
              break
            }
            case 4: {
              obj.hops = reader.uint32()
              break
            }
            case 5: {
              obj.concede = reader.bytes()
              break
            }
            case 6: {
              if (opts.limits?.ignore != null && obj.ignore.length === opts.limits.ignore) {
                throw new MaxLengthError('Decode error - repeated field "ignore" had too many elements')
              }

              if (obj.ignore.length === 31) {
                throw new MaxLengthError('Decode error - repeated field "ignore" had too many elements')
              }

              obj.ignore.push(reader.bytes())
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
          ignore: 31
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              yield {
                field: `${prefix}.group`,
                value: reader.bytes()
              }
              break
            }
            case 2: {
              yield {
                field: `${prefix}.paintId`,
                value: reader.bytes()
              }
              break
            }
            case 3: {
              yield {
                field: `${prefix}.round`,
                value: reader.fixed32()
              }
              break
            }
            case 4: {
              yield {
                field: `${prefix}.hops`,
                value: reader.uint32()
              }
              break
            }
            case 5: {
              yield {
                field: `${prefix}.concede`,
                value: reader.bytes()
              }
              break
            }
            case 6: {
              if (opts.limits?.ignore != null && obj.ignore === opts.limits.ignore) {
                throw new MaxLengthError('Streaming decode error - repeated field "ignore" had too many elements')
              }

              if (obj.ignore === 31) {
                throw new MaxLengthError('Streaming decode error - repeated field "ignore" had too many elements')
              }

              yield {
                field: `${prefix}.ignore[]`,
                index: obj.ignore,
                value: reader.bytes()
              }

              obj.ignore++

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

  export interface PaintGroupFieldEvent {
    field: '$.group'
    value: Uint8Array<ArrayBuffer>
  }

  export interface PaintPaintIdFieldEvent {
    field: '$.paintId'
    value: Uint8Array<ArrayBuffer>
  }

  export interface PaintRoundFieldEvent {
    field: '$.round'
    value: number
  }

  export interface PaintHopsFieldEvent {
    field: '$.hops'
    value: number
  }

  export interface PaintConcedeFieldEvent {
    field: '$.concede'
    value: Uint8Array<ArrayBuffer>
  }

  export interface PaintIgnoreFieldEvent {
    field: '$.ignore[]'
    index: number
    value: Uint8Array<ArrayBuffer>
  }

  export function encode (obj: Partial<Paint>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, Paint.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<Paint>): Paint {
    return decodeMessage(buf, Paint.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<Paint>): Generator<PaintGroupFieldEvent | PaintPaintIdFieldEvent | PaintRoundFieldEvent | PaintHopsFieldEvent | PaintConcedeFieldEvent | PaintIgnoreFieldEvent> {
    return streamMessage(buf, Paint.codec(), opts)
  }
}

export interface Notify {
  group: Uint8Array<ArrayBuffer>
  round: number
  paintId: Uint8Array<ArrayBuffer>
  hops: number
  quashed: Uint8Array<ArrayBuffer>
  quashedHops: number
  isEnd: boolean
}

export namespace Notify {
  let _codec: Codec<Notify>

  export const codec = (): Codec<Notify> => {
    if (_codec == null) {
      _codec = message<Notify>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.group != null && obj.group.byteLength > 0)) {
          w.uint32(10)
          w.bytes(obj.group)
        }

        if ((obj.round != null && obj.round !== 0)) {
          w.uint32(21)
          w.fixed32(obj.round)
        }

        if ((obj.paintId != null && obj.paintId.byteLength > 0)) {
          w.uint32(26)
          w.bytes(obj.paintId)
        }

        if ((obj.hops != null && obj.hops !== 0)) {
          w.uint32(32)
          w.uint32(obj.hops)
        }

        if ((obj.quashed != null && obj.quashed.byteLength > 0)) {
          w.uint32(42)
          w.bytes(obj.quashed)
        }

        if ((obj.quashedHops != null && obj.quashedHops !== 0)) {
          w.uint32(48)
          w.uint32(obj.quashedHops)
        }

        if ((obj.isEnd != null && obj.isEnd !== false)) {
          w.uint32(56)
          w.bool(obj.isEnd)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          group: uint8ArrayAlloc(0),
          round: 0,
          paintId: uint8ArrayAlloc(0),
          hops: 0,
          quashed: uint8ArrayAlloc(0),
          quashedHops: 0,
          isEnd: false
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.group = reader.bytes()
              break
            }
            case 2: {
              obj.round = reader.fixed32()
              break
            }
            case 3: {
              obj.paintId = reader.bytes()
              break
            }
            case 4: {
              obj.hops = reader.uint32()
              break
            }
            case 5: {
              obj.quashed = reader.bytes()
              break
            }
            case 6: {
              obj.quashedHops = reader.uint32()
              break
            }
            case 7: {
              obj.isEnd = reader.bool()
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
                field: `${prefix}.group`,
                value: reader.bytes()
              }
              break
            }
            case 2: {
              yield {
                field: `${prefix}.round`,
                value: reader.fixed32()
              }
              break
            }
            case 3: {
              yield {
                field: `${prefix}.paintId`,
                value: reader.bytes()
              }
              break
            }
            case 4: {
              yield {
                field: `${prefix}.hops`,
                value: reader.uint32()
              }
              break
            }
            case 5: {
              yield {
                field: `${prefix}.quashed`,
                value: reader.bytes()
              }
              break
            }
            case 6: {
              yield {
                field: `${prefix}.quashedHops`,
                value: reader.uint32()
              }
              break
            }
            case 7: {
              yield {
                field: `${prefix}.isEnd`,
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

  export interface NotifyGroupFieldEvent {
    field: '$.group'
    value: Uint8Array<ArrayBuffer>
  }

  export interface NotifyRoundFieldEvent {
    field: '$.round'
    value: number
  }

  export interface NotifyPaintIdFieldEvent {
    field: '$.paintId'
    value: Uint8Array<ArrayBuffer>
  }

  export interface NotifyHopsFieldEvent {
    field: '$.hops'
    value: number
  }

  export interface NotifyQuashedFieldEvent {
    field: '$.quashed'
    value: Uint8Array<ArrayBuffer>
  }

  export interface NotifyQuashedHopsFieldEvent {
    field: '$.quashedHops'
    value: number
  }

  export interface NotifyIsEndFieldEvent {
    field: '$.isEnd'
    value: boolean
  }

  export function encode (obj: Partial<Notify>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, Notify.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<Notify>): Notify {
    return decodeMessage(buf, Notify.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<Notify>): Generator<NotifyGroupFieldEvent | NotifyRoundFieldEvent | NotifyPaintIdFieldEvent | NotifyHopsFieldEvent | NotifyQuashedFieldEvent | NotifyQuashedHopsFieldEvent | NotifyIsEndFieldEvent> {
    return streamMessage(buf, Notify.codec(), opts)
  }
}

export interface Graft {
  group: Uint8Array<ArrayBuffer>
  parent: Uint8Array<ArrayBuffer>
  child: Uint8Array<ArrayBuffer>
  port: number
  isNew: boolean
  progress: Uint8Array<ArrayBuffer>
}

export namespace Graft {
  let _codec: Codec<Graft>

  export const codec = (): Codec<Graft> => {
    if (_codec == null) {
      _codec = message<Graft>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.group != null && obj.group.byteLength > 0)) {
          w.uint32(10)
          w.bytes(obj.group)
        }

        if ((obj.parent != null && obj.parent.byteLength > 0)) {
          w.uint32(18)
          w.bytes(obj.parent)
        }

        if ((obj.child != null && obj.child.byteLength > 0)) {
          w.uint32(26)
          w.bytes(obj.child)
        }

        if ((obj.port != null && obj.port !== 0)) {
          w.uint32(33)
          w.double(obj.port)
        }

        if ((obj.isNew != null && obj.isNew !== false)) {
          w.uint32(40)
          w.bool(obj.isNew)
        }

        if ((obj.progress != null && obj.progress.byteLength > 0)) {
          w.uint32(50)
          w.bytes(obj.progress)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          group: uint8ArrayAlloc(0),
          parent: uint8ArrayAlloc(0),
          child: uint8ArrayAlloc(0),
          port: 0,
          isNew: false,
          progress: uint8ArrayAlloc(0)
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.group = reader.bytes()
              break
            }
            case 2: {
              obj.parent = reader.bytes()
              break
            }
            case 3: {
              obj.child = reader.bytes()
              break
            }
            case 4: {
              obj.port = reader.double()
              break
            }
            case 5: {
              obj.isNew = reader.bool()
              break
            }
            case 6: {
              obj.progress = reader.bytes()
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
                field: `${prefix}.group`,
                value: reader.bytes()
              }
              break
            }
            case 2: {
              yield {
                field: `${prefix}.parent`,
                value: reader.bytes()
              }
              break
            }
            case 3: {
              yield {
                field: `${prefix}.child`,
                value: reader.bytes()
              }
              break
            }
            case 4: {
              yield {
                field: `${prefix}.port`,
                value: reader.double()
              }
              break
            }
            case 5: {
              yield {
                field: `${prefix}.isNew`,
                value: reader.bool()
              }
              break
            }
            case 6: {
              yield {
                field: `${prefix}.progress`,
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

  export interface GraftGroupFieldEvent {
    field: '$.group'
    value: Uint8Array<ArrayBuffer>
  }

  export interface GraftParentFieldEvent {
    field: '$.parent'
    value: Uint8Array<ArrayBuffer>
  }

  export interface GraftChildFieldEvent {
    field: '$.child'
    value: Uint8Array<ArrayBuffer>
  }

  export interface GraftPortFieldEvent {
    field: '$.port'
    value: number
  }

  export interface GraftIsNewFieldEvent {
    field: '$.isNew'
    value: boolean
  }

  export interface GraftProgressFieldEvent {
    field: '$.progress'
    value: Uint8Array<ArrayBuffer>
  }

  export function encode (obj: Partial<Graft>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, Graft.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<Graft>): Graft {
    return decodeMessage(buf, Graft.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<Graft>): Generator<GraftGroupFieldEvent | GraftParentFieldEvent | GraftChildFieldEvent | GraftPortFieldEvent | GraftIsNewFieldEvent | GraftProgressFieldEvent> {
    return streamMessage(buf, Graft.codec(), opts)
  }
}

export interface GraftReply {
  answer: number
  port: number
  ancestors: number[]
  progress: Uint8Array<ArrayBuffer>
}

export namespace GraftReply {
  let _codec: Codec<GraftReply>

  export const codec = (): Codec<GraftReply> => {
    if (_codec == null) {
      _codec = message<GraftReply>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.answer != null && obj.answer !== 0)) {
          w.uint32(8)
          w.uint32(obj.answer)
        }

        if ((obj.port != null && obj.port !== 0)) {
          w.uint32(17)
          w.double(obj.port)
        }

        if (obj.ancestors != null && obj.ancestors.length > 0) {
          for (const value of obj.ancestors) {
            w.uint32(29)
            w.fixed32(value)
          }
        }

        if ((obj.progress != null && obj.progress.byteLength > 0)) {
          w.uint32(34)
          w.bytes(obj.progress)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          answer: 0,
          port: 0,
          ancestors: [],
          progress: uint8ArrayAlloc(0)
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.answer = reader.uint32()
              break
            }
            case 2: {
              obj.port = reader.double()
              break
            }
            case 3: {
              if (opts.limits?.ancestors != null && obj.ancestors.length === opts.limits.ancestors) {
                throw new MaxLengthError('Decode error - repeated field "ancestors" had too many elements')
              }

              if (obj.ancestors.length === 64) {
                throw new MaxLengthError('Decode error - repeated field "ancestors" had too many elements')
              }

              obj.ancestors.push(reader.fixed32())
              break
            }
            case 4: {
              obj.progress = reader.bytes()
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
          ancestors: 64
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              yield {
                field: `${prefix}.answer`,
                value: reader.uint32()
              }
              break
            }
            case 2: {
              yield {
                field: `${prefix}.port`,
                value: reader.double()
              }
              break
            }
            case 3: {
              if (opts.limits?.ancestors != null && obj.ancestors === opts.limits.ancestors) {
                throw new MaxLengthError('Streaming decode error - repeated field "ancestors" had too many elements')
              }

              if (obj.ancestors === 64) {
                throw new MaxLengthError('Streaming decode error - repeated field "ancestors" had too many elements')
              }

              yield {
                field: `${prefix}.ancestors[]`,
                index: obj.ancestors,
                value: reader.fixed32()
              }

              obj.ancestors++

              break
            }
            case 4: {
              yield {
                field: `${prefix}.progress`,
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

  export interface GraftReplyAnswerFieldEvent {
    field: '$.answer'
    value: number
  }

  export interface GraftReplyPortFieldEvent {
    field: '$.port'
    value: number
  }

  export interface GraftReplyAncestorsFieldEvent {
    field: '$.ancestors[]'
    index: number
    value: number
  }

  export interface GraftReplyProgressFieldEvent {
    field: '$.progress'
    value: Uint8Array<ArrayBuffer>
  }

  export function encode (obj: Partial<GraftReply>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, GraftReply.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<GraftReply>): GraftReply {
    return decodeMessage(buf, GraftReply.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<GraftReply>): Generator<GraftReplyAnswerFieldEvent | GraftReplyPortFieldEvent | GraftReplyAncestorsFieldEvent | GraftReplyProgressFieldEvent> {
    return streamMessage(buf, GraftReply.codec(), opts)
  }
}

export interface EdgeFlow {
  source: Uint8Array<ArrayBuffer>
  destination: Uint8Array<ArrayBuffer>
  port: number
  tag: number
}

export namespace EdgeFlow {
  let _codec: Codec<EdgeFlow>

  export const codec = (): Codec<EdgeFlow> => {
    if (_codec == null) {
      _codec = message<EdgeFlow>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.source != null && obj.source.byteLength > 0)) {
          w.uint32(10)
          w.bytes(obj.source)
        }

        if ((obj.destination != null && obj.destination.byteLength > 0)) {
          w.uint32(18)
          w.bytes(obj.destination)
        }

        if ((obj.port != null && obj.port !== 0)) {
          w.uint32(25)
          w.double(obj.port)
        }

        if ((obj.tag != null && obj.tag !== 0)) {
          w.uint32(32)
          w.uint32(obj.tag)
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          source: uint8ArrayAlloc(0),
          destination: uint8ArrayAlloc(0),
          port: 0,
          tag: 0
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.source = reader.bytes()
              break
            }
            case 2: {
              obj.destination = reader.bytes()
              break
            }
            case 3: {
              obj.port = reader.double()
              break
            }
            case 4: {
              obj.tag = reader.uint32()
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
                field: `${prefix}.source`,
                value: reader.bytes()
              }
              break
            }
            case 2: {
              yield {
                field: `${prefix}.destination`,
                value: reader.bytes()
              }
              break
            }
            case 3: {
              yield {
                field: `${prefix}.port`,
                value: reader.double()
              }
              break
            }
            case 4: {
              yield {
                field: `${prefix}.tag`,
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

  export interface EdgeFlowSourceFieldEvent {
    field: '$.source'
    value: Uint8Array<ArrayBuffer>
  }

  export interface EdgeFlowDestinationFieldEvent {
    field: '$.destination'
    value: Uint8Array<ArrayBuffer>
  }

  export interface EdgeFlowPortFieldEvent {
    field: '$.port'
    value: number
  }

  export interface EdgeFlowTagFieldEvent {
    field: '$.tag'
    value: number
  }

  export function encode (obj: Partial<EdgeFlow>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, EdgeFlow.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<EdgeFlow>): EdgeFlow {
    return decodeMessage(buf, EdgeFlow.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<EdgeFlow>): Generator<EdgeFlowSourceFieldEvent | EdgeFlowDestinationFieldEvent | EdgeFlowPortFieldEvent | EdgeFlowTagFieldEvent> {
    return streamMessage(buf, EdgeFlow.codec(), opts)
  }
}

export interface Reflection {
  step: number
  flow?: EdgeFlow
  nonce: number
  copies: EdgeFlow[]
}

export namespace Reflection {
  let _codec: Codec<Reflection>

  export const codec = (): Codec<Reflection> => {
    if (_codec == null) {
      _codec = message<Reflection>((obj, w, opts = {}) => {
        if (opts.lengthDelimited !== false) {
          w.fork()
        }

        if ((obj.step != null && obj.step !== 0)) {
          w.uint32(8)
          w.uint32(obj.step)
        }

        if (obj.flow != null) {
          w.uint32(18)
          EdgeFlow.codec().encode(obj.flow, w)
        }

        if ((obj.nonce != null && obj.nonce !== 0)) {
          w.uint32(25)
          w.double(obj.nonce)
        }

        if (obj.copies != null && obj.copies.length > 0) {
          for (const value of obj.copies) {
            w.uint32(34)
            EdgeFlow.codec().encode(value, w)
          }
        }

        if (opts.lengthDelimited !== false) {
          w.ldelim()
        }
      }, (reader, length, opts = {}) => {
        const obj: any = {
          step: 0,
          nonce: 0,
          copies: []
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              obj.step = reader.uint32()
              break
            }
            case 2: {
              obj.flow = EdgeFlow.codec().decode(reader, reader.uint32(), {
                limits: opts.limits?.flow
              })
              break
            }
            case 3: {
              obj.nonce = reader.double()
              break
            }
            case 4: {
              if (opts.limits?.copies != null && obj.copies.length === opts.limits.copies) {
                throw new MaxLengthError('Decode error - repeated field "copies" had too many elements')
              }

              if (obj.copies.length === 18) {
                throw new MaxLengthError('Decode error - repeated field "copies" had too many elements')
              }

              obj.copies.push(EdgeFlow.codec().decode(reader, reader.uint32(), {
                limits: opts.limits?.copies$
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
          copies: 18
        }

        const end = length == null ? reader.len : reader.pos + length

        while (reader.pos < end) {
          const tag = reader.uint32()

          switch (tag >>> 3) {
            case 1: {
              yield {
                field: `${prefix}.step`,
                value: reader.uint32()
              }
              break
            }
            case 2: {
              yield * EdgeFlow.codec().stream(reader, reader.uint32(), `${prefix}.flow`, {
                limits: opts.limits?.flow
              })

              break
            }
            case 3: {
              yield {
                field: `${prefix}.nonce`,
                value: reader.double()
              }
              break
            }
            case 4: {
              if (opts.limits?.copies != null && obj.copies === opts.limits.copies) {
                throw new MaxLengthError('Streaming decode error - repeated field "copies" had too many elements')
              }

              if (obj.copies === 18) {
                throw new MaxLengthError('Streaming decode error - repeated field "copies" had too many elements')
              }

              for (const evt of EdgeFlow.codec().stream(reader, reader.uint32(), `${prefix}.copies[]`, {
                limits: opts.limits?.copies$
              })) {
                yield {
                  ...evt,
                  index: obj.copies
                }
              }

              obj.copies++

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

  export interface ReflectionStepFieldEvent {
    field: '$.step'
    value: number
  }

  export interface ReflectionFlowSourceFieldEvent {
    field: '$.flow.source'
    value: Uint8Array<ArrayBuffer>
  }

  export interface ReflectionFlowDestinationFieldEvent {
    field: '$.flow.destination'
    value: Uint8Array<ArrayBuffer>
  }

  export interface ReflectionFlowPortFieldEvent {
    field: '$.flow.port'
    value: number
  }

  export interface ReflectionFlowTagFieldEvent {
    field: '$.flow.tag'
    value: number
  }

  export interface ReflectionNonceFieldEvent {
    field: '$.nonce'
    value: number
  }

  export interface ReflectionCopiesSourceFieldEvent {
    field: '$.copies[].source'
    value: Uint8Array<ArrayBuffer>
    index: number
  }

  export interface ReflectionCopiesDestinationFieldEvent {
    field: '$.copies[].destination'
    value: Uint8Array<ArrayBuffer>
    index: number
  }

  export interface ReflectionCopiesPortFieldEvent {
    field: '$.copies[].port'
    value: number
    index: number
  }

  export interface ReflectionCopiesTagFieldEvent {
    field: '$.copies[].tag'
    value: number
    index: number
  }

  export function encode (obj: Partial<Reflection>): Uint8Array<ArrayBuffer> {
    return encodeMessage(obj, Reflection.codec())
  }

  export function decode (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<Reflection>): Reflection {
    return decodeMessage(buf, Reflection.codec(), opts)
  }

  export function stream (buf: Uint8Array | Uint8ArrayList, opts?: DecodeOptions<Reflection>): Generator<ReflectionStepFieldEvent | ReflectionFlowSourceFieldEvent | ReflectionFlowDestinationFieldEvent | ReflectionFlowPortFieldEvent | ReflectionFlowTagFieldEvent | ReflectionNonceFieldEvent | ReflectionCopiesSourceFieldEvent | ReflectionCopiesDestinationFieldEvent | ReflectionCopiesPortFieldEvent | ReflectionCopiesTagFieldEvent> {
    return streamMessage(buf, Reflection.codec(), opts)
  }
}
