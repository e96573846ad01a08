// What plain messages and requests have in common: a topic and the data for its handler.

import { GUID_BYTES, type Guid } from '../base/guid.js'
import { MAX_MESSAGE_BYTES, MAX_TOPIC_BYTES } from '../base/limits.js'
import { memo } from '../base/memo.js'
import type { Address } from '../base/types.js'
import { decodeText, EMPTY, encodeText, MalformedError, own, Reader, Writer } from './bytes.js'

const SYSTEM = 1
const TO_KEY = 2
const ONE_WAY = 4
const TO_OBJECT = 8

export const MAX_MESSAGE_HEAD_BYTES = 2 + GUID_BYTES + MAX_TOPIC_BYTES

export interface TopicMessage {
  /** The overlay's own topics, which no application can send to or handle. */
  readonly system: boolean
  /** A request that needs no reply but the word that it has arrived. */
  readonly oneWay: boolean
  /** The key or object that it was sent to, if it was not sent to a node. */
  readonly key: Guid | undefined
  readonly isObject?: boolean
  readonly topic: string
  readonly data: Uint8Array
}

/** The address that its sender used. */
export function addressOf({ key, isObject }: TopicMessage, node: Guid): Address {
  return key === undefined ? node : isObject ? { object: key } : { key }
}

const encodeTopic = memo(encodeText)
let lastTopic = { bytes: EMPTY, text: '' }

function readTopic(reader: Reader): string {
  const length = reader.u8()
  if (length !== lastTopic.bytes.length || !reader.skip(lastTopic.bytes)) {
    const bytes = reader.bytes(length)
    lastTopic = { bytes: own(bytes), text: decodeText(bytes) }
  }
  return lastTopic.text
}

/** It starts with `headroom` bytes for a header, which saves its sender a copy. */
export function encodeTopicMessage(message: TopicMessage, headroom = 0): Uint8Array {
  const { system, oneWay, key, isObject, topic, data } = message
  const name = encodeTopic(topic)
  const writer = Writer.of(headroom + 2 + (key ? GUID_BYTES : 0) + name.length + data.length)
  writer.length = headroom
  const kind = isObject ? TO_OBJECT : TO_KEY
  writer.u8((system ? SYSTEM : 0) | (key ? kind : 0) | (oneWay ? ONE_WAY : 0))
  if (key) writer.guid(key)
  return writer.u8(name.length).bytes(name).bytes(data).finish()
}

export function decodeTopicMessage(bytes: Uint8Array): TopicMessage {
  const reader = new Reader(bytes)
  const flags = reader.u8()
  const key = flags & (TO_KEY | TO_OBJECT) ? reader.guid() : undefined
  const topic = readTopic(reader)
  if (reader.left > MAX_MESSAGE_BYTES) throw new MalformedError('a message is too large')
  const data = reader.rest()
  const [system, oneWay] = [(flags & SYSTEM) !== 0, (flags & ONE_WAY) !== 0]
  return { system, oneWay, key, isObject: flags & TO_OBJECT ? true : undefined, topic, data }
}
