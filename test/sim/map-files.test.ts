import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import type { Unit } from '../../sim/topology/formats/reading.js'
import type { RouterGraph } from '../../sim/topology/network-map.js'
import { readNetworkMap } from '../../sim/topology/read-network-map.js'
import { scratchFolder } from '../support/scratch-folder.js'

function read(content: string | Buffer, unit?: Unit) {
  const path = join(scratchFolder(), 'map')
  writeFileSync(path, content)
  const warnings: string[] = []
  const map = readNetworkMap(path, { unit, warn: (text) => warnings.push(text) })
  return { map, said: warnings.join('\n') }
}

const matrix = (...roundTripsMs: number[][]) => ({ kind: 'matrix', roundTripsMs })

describe('a matrix', () => {
  const CLEAN = '0 1.5 20\n1.5 0 30\n20 30 0\n'
  const BZIP2 = 'QlpoOTFBWSZTWU3MgpgAAAfYAAAQQAF6ACAAISp+pqNqEMCIFVPHdpsmYKU+LuSKcKEgm5kFMA=='

  test.each([
    ['tabs and CRLF', '0\t1.5\t2e1\r\n1.5\t0\t30\r\n20\t30\t0\r\n'],
    ['blank lines and comments', '\n# ms\n 0  1.5 20 \n\n1.5 0 30\n20 30 0'],
    ['commas, also at the end of a line', '0, 1.5, 20,\n"1.5",0,30,\n20,30,0,\n,,,'],
    ['semicolons and decimal commas', 'sep=;\n0;1,5;20\n1,5;0;30\n20;30;0'],
    ['spaces and decimal commas', '0 1,5 20\n1,5 0 30\n20 30 0'],
    ['commas and quoted decimal commas', '0,"1,5",20\n"1,5",0,30\n20,30,0'],
    ['a byte-order mark', `\uFEFF${CLEAN}`],
    ['UTF-16', Buffer.from(`\uFEFF${CLEAN}`, 'utf16le')],
    ['UTF-16 without a mark', Buffer.from(CLEAN, 'utf16le').swap16()],
    ['gzip', gzipSync(CLEAN)],
    ['bzip2', Buffer.from(BZIP2, 'base64')],
    ['a title', `Round trips, May 2024\n\n${CLEAN}`],
    ['a title that ends in a number', `Run 7\n${CLEAN}`],
    ['the count of hosts', `3\n${CLEAN}`],
    ['a header', `a b c\n${CLEAN}`],
    ['a header that counts', `0 1 2\n${CLEAN}`],
    ['names', 'RTT,,,\n,New York,b,c\nNew York,0,1.5,20\nb,1.5,0,30\nc,20,30,0'],
    ['names in Latin-1', Buffer.from('Köln;0;1,5;20\nb;1,5;0;30\nc;20;30;0', 'latin1')],
    ['numbers for names', ',0,1,2\n0,0,1.5,20\n1,1.5,0,30\n2,20,30,0'],
    ['numbers for names, and no corner', '1 2 3\n1 0 1.5 20\n2 1.5 0 30\n3 20 30 0'],
    ['other numbers for names', 'id,7,19,4\n7,0,1.5,20\n19,1.5,0,30\n4,20,30,0'],
    ['columns in another order', ',c,a,b\na,20,0,1.5\nb,30,1.5,0\nc,0,20,30'],
    ['columns in another order and case', ',C,A,B\na,20,0,1.5\nb,30,1.5,0\nc,0,20,30'],
    ['a column of remarks', ',a,b,c,note\na,0,1.5,20,new\nb,1.5,0,30,\nc,20,30,0,since May'],
    ['the names in another column', 'c,host,a,b\n20,a,0,1.5\n30,b,1.5,0\n0,c,20,30'],
    ['remarks and no names', '0 1.5 20 the hub\n1.5 0 30 rack 7\n20 30 0 far'],
    ['an empty diagonal', ',1.5,20\n1.5,,30\n20,30,'],
    ['a missing first value', 'NaN 1.5 20\n1.5 0 30\n20 30 0'],
    ['an empty first value', ',1.5,20\n1.5,0,30\n20,30,0'],
    ['dashes on the diagonal', '- 1.5 20\n1.5 - 30\n20 30 -'],
    ['one triangle', '0,,\n1.5,0,\n20,30,0'],
    [
      'the rules of a Markdown table',
      '| |a|b|c|\n|---|---|---|---|\n|a|0|1.5|20|\n|b|1.5|0|30|\n|c|20|30|0|',
    ],
  ])('reads the same with %s', (_, content) => {
    expect(read(content).map).toEqual(matrix([0, 1.5, 20], [1.5, 0, 30], [20, 30, 0]))
  })

  test('whose first row counts is not taken for a header', () => {
    expect(read('0 1 2\n1 0 1\n2 1 0').map).toEqual(matrix([0, 1, 2], [1, 0, 1], [2, 1, 0]))
  })

  test('takes a missing value from the way back, or else through another host', () => {
    const { map, said } = read('0 10 NA -1\n0 0 20 ?\n0 22 0 0\n0 0 0 5')
    expect(map).toEqual(matrix([0, 10, 30], [10, 0, 20], [32, 22, 0]))
    expect(said).toMatch(/1 value on the diagonal.*opposite.*3 of 4 hosts.*2 values missing both/s)
  })

  test('that looks like seconds gets a warning, unless its unit is given', () => {
    expect(read('0 0.25\n0.25 0').said).toContain('looks like seconds')
    expect(read('0 0.25\n0.25 0', 's')).toEqual({ map: matrix([0, 250], [250, 0]), said: '' })
  })
})

describe('a latency list', () => {
  test.each([
    ['names as Rocketfuel has them', 'Perth,+AU1 b,+AU2 7\nb,+AU2 Perth,+AU1 7\nb,+AU2 c 1.5'],
    ['a header, and commas', 'from,to,ms\n"a, b",New York,7\nNew York,c,1.5'],
    ['decimal commas', 'a b 7\nb c 1,5'],
    ['numbers for names', '1 2 7\n2 3 1.5'],
    ['a name in two cases', 'Paris London 7\nlondon Oslo 1.5'],
    ['a name spaced in two ways', 'a,New York,7\nNEW\u00a0 York\u200b,c,1.5'],
    ['an accent encoded in two ways', 'a K\u00f6ln 7\nKo\u0308ln c 1.5'],
    ['a name with a point after it', 'a b 7\nb. c 1.5'],
    ['a number written in two ways', '1,2,7\n2.0,3,1.5'],
    ['a column of remarks', 'a,b,7,leased line\nb,c,1.5,new since 2019 or 2020'],
    ['a column of remarks, and a header', 'from;to;latency;note\na;b;7;10\nb;c;1,5;'],
    ['remarks on some lines', 'a b 7\nb c 1.5 the b c line, since 2019'],
    ['numbers in the remarks', 'a b 7 since 2018\nb c 1.5 since 2019'],
    ['remarks after a hash', 'a b 7 # old\nb c 1.5 # new'],
    ['remarks with a separator in them', 'a,b,7,"old; slow"\nb,c,1.5,"new; quick"'],
    ['remarks first', 'old,a,b,7\nnew,b,c,1.5'],
    ['remarks before the delay', 'a,b,old,7\nb,c,new,1.5'],
    ['remarks, and numbers for names', '1 2 7 an old line\n2 3 1.5 a new line'],
    ['the unit in a column', 'a b 7 ms\nb c 1.5 ms'],
    ['the delay first', '7 a b\n1.5 b c'],
    ['the delay in the middle', 'a\t7\tb\nb\t1.5\tc'],
    ['the delay first, and numbers for names', '7 1 2\n1.5 2 3'],
    ['the delay first, and a header', 'Delay (ms),Source,Target\n7,1,2\n1.5,2,3'],
    ['a header in another language', 'Laufzeit;Von;Nach\n7;a;b\n1,5;b;c'],
    ['numbered rows', ',x,y,z\n0,a,b,7\n1,b,c,1.5'],
    ['more numbers, and a header', 'Links\nid,Gbit/s,src,dst,latencyMs\n8,10,1,2,7\n9,40,2,3,1.5'],
    ['unequal directions', 'a b 6\nb a 8\nb c 1.5'],
    ['a loop, a parallel link and an island', 'a b 9\na b 7\nb b 1\nb c 1.5\nx y 1\nc a NA'],
  ])('is read with %s', (_, content) => {
    expect((read(content).map as RouterGraph).links).toEqual([
      { a: 0, b: 1, delayMs: 7 },
      { a: 1, b: 2, delayMs: 1.5 },
    ])
  })

  test('of whole numbers alone follows its header', () => {
    const { links } = read('ms,from,to\n9,1,2\n8,2,3\n7,3,4\n6,4,1').map as RouterGraph
    expect(links.map(({ delayMs }) => delayMs)).toEqual([9, 8, 7, 6])
  })

  test.each([
    [
      'Paris London 7\nlondon Oslo 2',
      '1 name matched to another spelling, as "london" to "London"',
    ],
    ['7 a b\n2 b c', 'columns 2 and 3 taken as the routers and 1 as the delay'],
    ['from,to,RTT\na,b,7', '"RTT" is read as one-way delays'],
    ['from,to,delay_us\na,b,7', '"delay_us" is read as milliseconds'],
  ])('says what it made of %j', (content, said) => {
    expect(read(content).said).toContain(said)
  })
})

describe('AS relationships', () => {
  test.each([
    ['comments and an island', '# clique: 7 8\n7|9|-1\n7|8|0\n1|2|0'],
    ['a fourth field, and a repeat', '7|9|-1|bgp\n7|8|0|mlp\n8|7|0|bgp'],
    ['whole numbers with a point', '7.0,9.0,-1.0\n7.0,8.0,0.0'],
    ['the customer first, by the header', 'customer,provider,kind\n9,7,-1\n8,7,0'],
    ['a typeset minus', '7,9,\u22121\n7,8,0'],
    ['the kind first', '-1,7,9\n0,7,8'],
    ['a header, and commas', 'provider,customer,kind\n7,9,-1\n7,8,0'],
  ])('are read with %s', (_, content) => {
    expect(read(content).map).toEqual({
      kind: 'ases',
      numbers: [7, 9, 8],
      providers: [[], [0], []],
      customers: [[1], [], []],
      peers: [[2], [], [0]],
    })
  })
})

const graphml = (...lines: string[]) =>
  [
    '<graphml><key id="y" attr.name="Latitude"/><key id="x" attr.name="Longitude"/><graph>',
    ...lines,
    '</graph></graphml>',
  ].join('\n')
const node = (id: string, latitude: number | string, longitude: number) =>
  `<node id="${id}"><data key="y">${latitude}</data><data key="x">${longitude}</data></node>`
const edge = (a: string, b: string, data = '') => `<edge source="${a}" target="${b}">${data}</edge>`

describe('GraphML', () => {
  const delaysOf = (content: string) =>
    (read(content).map as RouterGraph).links.map(({ delayMs }) => Number(delayMs.toFixed(1)))

  test('from the equator to the pole is 10,000 km, or 50 ms in glass', () => {
    expect(delaysOf(graphml(node('a', 0, 0), node('b', 90, 0), edge('a', 'b')))).toEqual([50])
  })

  test('a node without coordinates is between its neighbours, also across the date line', () => {
    const nodes = [node('a', 0, 135), '<node id="b"/>', node('c', 0, -135)]
    const content = graphml(...nodes, edge('a', 'b'), edge('b', 'c'))
    expect(delaysOf(content)).toEqual([25, 25])
    expect(read(content).said).toContain('1 node without coordinates')
  })

  test("an edge's own latency needs no coordinates", () => {
    const stated = edge('a', 'b', '<data key="latency">3</data>')
    expect(delaysOf(graphml('<node id="a"/><node id="b"/>', stated))).toEqual([3])
  })
})

test.each([
  ['0 1 2 3\n\n1 0 x 3\n2 1 0 3\n3 3 3 0', 'line 3: "x" is not a round trip'],
  ['0 x 2\n1 0 3\n2 3 0', 'line 1: "x" is not a round trip'],
  ['0 -2\n1 0', 'line 1: "-2" is not a round trip'],
  ['0 1 2\n1 0\n2 3 0', 'line 2: it has 2 values, where other lines have 3'],
  ['0 5 6 7\n5 0 8 9\n6 8 0 4', 'line 3: it ends after 3 lines of 4 values'],
  ['0;1.5\n1,5;0', 'line 2: "1,5" has a comma, and "1.5" on line 1 a point'],
  ['0;950\n1,050;0', 'line 2: the comma of "1,050" may mark decimals or thousands'],
  [',5,6,7,8\n,,8,9,3\n,,,4,2\n,,,,6', 'may be a triangle'],
  ['1 2 5\n2 3 7\n3 1 4', 'may be a matrix or a list of links'],
  ['a b fast\nb c 1\nc d 2', 'line 1: "fast" is not a delay'],
  ['a b 1\nb c\nc d 2', 'line 2: it has 2 fields'],
  ['a b 1\nb B 2\nB c 2', 'line 2: "b" and "B" may be one router or two'],
  ['a,b,7,10\nb,c,2,40', 'each of columns 3 and 4 may be the delay; name the columns'],
  ['from,to,min ms,max ms\na,b,7,9', 'each of columns 3 and 4 may be the delay; keep one'],
  ['a,b,7\nb,c,1,5\nc,d,2', 'may be'],
  ['a b 7\nNew York b 2\nb c 1', 'line 2: "b" is not a delay; quote any name'],
  ['a b 7 ms\nb c 900 us', 'line 2: "us" after the delay looks like a unit'],
  [',c,a,bb\na,20,0,1.5\nb,30,1.5,0\nc,0,20,30', 'line 3: the columns are in another order'],
  ['a,b,7 ms\nb,c,2ms', 'line 1: "7 ms" has a unit'],
  ['a,7\nb,2\nc,3\nd,4', 'line 1: it has 2 fields, where a link'],
  ['174;3 356;0\n174;64 500;-1', 'line 1: "3 356" is not an AS number'],
  ['1|2|-1\n#REF!|3|0\n2|4|0', 'line 2: "#REF!" is not an AS number'],
  ['1|2|-1\n2|3|1', 'line 2: "1" is neither -1'],
  ['1|2|-1\n2|1|-1', 'line 2: line 1 relates AS 2 and AS 1 otherwise'],
  [graphml(node('a', 91, 0)), 'line 2: "91" is not a latitude'],
  [graphml(node('a', 0, 0), edge('a', 'z')), 'line 3: no node has the id "z"'],
  [graphml('<node id="a"/><node id="b"/>', edge('a', 'b')), 'no node has a Latitude'],
  [`\n${graphml('<node id="a">')}`, 'line 4: it is not well-formed XML'],
  ['<html></html>', 'not GraphML'],
  ['Dear all,\nhere is the map.', 'line 1: "Dear all," does not start a matrix'],
  ['', 'it has no data'],
  [gzipSync('0 1\n1 0').subarray(0, 15), 'its gzip data is damaged or cut short'],
  [Buffer.from('PK\x03\x04'), 'it is a zip file'],
  [Buffer.of(0x89, 0x50, 0, 0), 'it is not text'],
])('broken file %# is refused with its line and cause', (content, cause) => {
  expect(() => read(content)).toThrow(cause)
})
