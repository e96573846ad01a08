// The samples of version 1 of the wire format, which every later release must read.

import { readFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { simulate } from '../../sim/engine/simulation.js'
import { sendFrame, sendRecord } from '../scenarios/hostile-story.js'
import { NUMBERS, readSample, unwrap } from './wire-reading.js'

const samples: Array<{ kind: string; about: string; hex: string; means: object }> = JSON.parse(
  readFileSync('test/fixtures/wire-v1/samples.json', 'utf8'),
)
const bytesOf = (hex: string) => Uint8Array.from(Buffer.from(hex, 'hex'))

test.for(samples)('$kind means what it did: $about', ({ kind, hex, means }) => {
  const [family, name] = kind.split('/')
  const read = readSample(kind, bytesOf(hex))

  expect(read).toMatchObject(means)
  expect(read.type).toBe(NUMBERS[family]?.[name])
})

test('every assigned number has a sample', () => {
  const kinds = Object.entries(NUMBERS).flatMap(([family, numbers]) =>
    Object.keys(numbers).map((name) => `${family}/${name}`),
  )
  expect(samples.map(({ kind }) => kind)).toEqual(expect.arrayContaining(kinds))
})

test('a running node takes each datagram, frame and record, and handles their messages', () => {
  const net = simulate({ nodes: 2, seed: 1 })
  const [alice, bob] = net.nodes
  const handled: string[] = []
  bob.handle('menü', ({ data }) => void handled.push(Buffer.from(data).toString()))

  // The frame that closes the link comes last.
  for (const family of ['packet', 'record', 'frame']) {
    for (const { kind, hex } of samples.filter(({ kind }) => kind.startsWith(family))) {
      const { type = 0, body } = unwrap(kind, bytesOf(hex))
      if (family === 'packet') bob.overlay.receiveDatagram(body, '192.0.2.1:4001')
      else (family === 'frame' ? sendFrame : sendRecord)(alice, bob, type, body)
      net.run(100)
      expect(bob.status().counters.malformed, kind).toBe(0)
    }
  }
  expect(handled).toEqual(['in two parts', 'a message', 'a request'])
})
