// The README's headline figures. They are quoted from the pages' tables, so the two cannot disagree.

import { join } from 'node:path'
import { MEASURED } from './figure-table.js'
import { cellIn, markdownOf } from './markdown.js'
import { type Block, blocksOf, pagesIn } from './page.js'

/** The block `<!-- figures headlines: figures -->`. */
export function headlinesBlock(repository: string): Block | undefined {
  return blocksOf(join(repository, 'README.md')).find(({ name }) => name === 'headlines')
}

export function headlinesOf(repository: string): string {
  const blocks = pagesIn(repository).flatMap(blocksOf)
  const quote = (page: string, name: string, heading = MEASURED) => {
    const block = blocks.find((each) => each.page === page && each.name === name)
    return (figure: string) => {
      const cell = cellIn(block?.body ?? '', figure, heading)
      if (!cell) throw new Error(`the README quotes "${figure}", which "${page} ${name}" lacks`)
      const values = cell.match(/\d[\d,.]*/g) ?? ['-']
      return { median: values[0], most: values.at(-1) }
    }
  }
  const cut = quote('measurements', 'cut')
  const tunnel = quote('speed', 'cut')
  const gapOf = (overlay: string) => `${tunnel(`${overlay}, longest gap, ms`).median} ms`
  const rateOf = (name: string) => {
    const figure = quote('speed', name)
    const [rate, ratio] = [figure('Tapestry, messages/s'), figure('ratio to the stream')]
    return `${rate.median} a second, which is ${ratio.median} times a libp2p stream`
  }
  const pairsCut = quote('measurements', 'pairs-cut', '`pairs-cut-30`')
  const crash = quote('measurements', 'mass-crash')
  const protectedFlows = quote('measurements', 'protected-flows', '0.25 s')
  const idle = quote('measurements', 'idle')
  const churn = quote('measurements', 'churn')

  const rows = [
    [
      'The direct path is silently cut under 100 messages a second, at a round trip of 60 ms',
      `${cut('lost').most} lost; a gap of ${cut('longest gap, ms').median} ms, and ${cut('longest gap, ms').most} ms at worst`,
    ],
    [
      'The same cut, under `ping` across the IP tunnel',
      `${tunnel('tun, lost').most} lost; a gap of ${gapOf('tun')}, where Debian 12's Yggdrasil takes ${gapOf('Yggdrasil')}, Nebula ${gapOf('Nebula')} and tinc ${gapOf('tinc')}`,
    ],
    ['Messages of 64 B on loopback, with one `send` each', rateOf('small')],
    ['Messages of 1,000 B, likewise', rateOf('large')],
    [
      '30% of the pairs of hosts are cut, among 490 simulated nodes',
      `${pairsCut('delivered in the first 10 s, %').median}% of messages delivered`,
    ],
    [
      '30% of 1,000 simulated nodes crash',
      `${crash('answered, %').median}% of requests answered 10 s later`,
    ],
    [
      'The path of a protected flow is cut, among 30 simulated nodes up to 500 ms apart',
      `A budget of 0.25 s met, with nothing lost, in ${protectedFlows('met with nothing lost, %').median}% of cuts`,
    ],
    [
      'Traffic that a node sends for upkeep',
      `${idle('B/s sent, busiest node').median} B/s among 4 idle hosts; ${churn('upkeep per node, B/s').median} B/s among 1,000 simulated nodes whose median life is 84 s`,
    ],
  ]
  return markdownOf({ title: '', columns: ['Case', MEASURED], rows })
}
