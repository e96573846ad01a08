import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { readRttMatrix } from '../../../sim/topology/rtt-matrix.js'
import { scratchFolder } from '../../support/scratch-folder.js'

function read(content: string | Buffer): number[][] {
  const path = join(scratchFolder(), 'matrix')
  writeFileSync(path, content)
  return readRttMatrix(path)
}

test.each([
  ['tabs', '0\t1.5\n2e1\t0\n'],
  ['spaces and blank lines', '\n 0  1.5 \n\n20 0'],
  ['commas, also at the end of a line', '0, 1.5,\r\n"20",0,\r\n'],
  ['semicolons, in UTF-16', Buffer.from('\uFEFF0;1.5\r\n20;0', 'utf16le')],
])('a matrix is read with %s', (_, content) => {
  expect(read(content).flat()).toEqual([0, 1.5, 20, 0])
})

test.each([
  ['0\t1\n\n1,5\t0', 'line 3: "1,5" is not a round trip'],
  ['0 -1\n1 0', 'line 1: "-1" is not a round trip'],
  ['0 1\n1', 'line 2 has 1 values, for 2 hosts'],
  ['', 'two or more hosts'],
])('%j is refused with its line and cause', (content, cause) => {
  expect(() => read(content)).toThrow(cause)
})
