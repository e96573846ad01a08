// Which routers are best enabled first: transit routers, border routers, or any.

import type { Experiment } from '../../experiment.js'
import type { Router, RouterGraph } from '../../topology/network-map.js'
import { STRESS, STRETCH, sweep } from './sweep.js'
import { ON_ROUTER_GRAPHS, Testbed } from './testbed.js'

interface Placement {
  readonly name: string
  readonly among: readonly string[]
  readonly percent: number
}

export const jannottiPlacement: Experiment<RouterGraph> = {
  ...ON_ROUTER_GRAPHS,
  name: 'jannotti-placement',
  summary: 'multicast stress and stretch with transit, border or random routers enabled',
  source: 'Jannotti §7.2.2',
  run(setting) {
    const { map, warn } = setting
    const testbed = new Testbed(setting)
    const { routers } = testbed
    const hasRoles = map.routers.some(({ role }) => role !== undefined)
    if (!hasRoles)
      warn('the map marks no transit or border routers, so those with most links stand in')
    const placements = [
      { name: 'none', among: routers, percent: 0 },
      { name: 'random', among: routers, percent: 20 },
      ...(hasRoles ? byRole(map, routers) : byLinks(map, routers)),
      { name: 'all', among: routers, percent: 100 },
    ].map(({ name, among, percent }) => {
      const enabled = Math.round((percent / 100) * among.length)
      const deploy = testbed.atRandom(percent, among)
      const points = testbed.groupSizes.map((members) => ({
        members,
        ...testbed.measure(`${name}, ${members} members`, { members, deploy }),
      }))
      return { name: `${name} (${enabled})`, enabled, points }
    })
    return {
      figures: { routers: routers.length, placements },
      ...sweep(placements, { label: 'members', of: (point) => point.members }, [STRESS, STRETCH]),
      notes: [`In brackets: how many of the ${routers.length} routers are enabled.`],
    }
  },
}

function byRole(map: RouterGraph, routers: readonly string[]): Placement[] {
  const withRole = (role: Router['role']) =>
    routers.filter((_, place) => map.routers[place]?.role === role)
  return [
    { name: 'stub', among: withRole('stub'), percent: 25 },
    { name: 'half border', among: withRole('border'), percent: 50 },
    { name: 'border', among: withRole('border'), percent: 100 },
    { name: 'transit', among: withRole('transit'), percent: 100 },
  ]
}

function byLinks(map: RouterGraph, routers: readonly string[]): Placement[] {
  const links = routers.map(() => 0)
  for (const end of map.links.flatMap(({ a, b }) => [a, b])) links[end] = (links[end] as number) + 1
  const ranked = [...routers.keys()]
    .sort((a, b) => (links[b] as number) - (links[a] as number))
    .map((place) => routers[place] as string)
  return [0.05, 0.2].map((share) => ({
    name: 'most links',
    among: ranked.slice(0, Math.ceil(share * ranked.length)),
    percent: 100,
  }))
}
