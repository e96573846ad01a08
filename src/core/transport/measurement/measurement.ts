// Measures the routes that the layer below chooses among: a survey for each steady destination.

import type { Destination } from '../../routing/selection/destination.js'
import type { RouteSelector } from '../../routing/selection/selector.js'
import type { TransportParts } from '../parts.js'
import { HeldLinks } from './held-links.js'
import { Summaries } from './summaries.js'
import { type Demand, SMALL_OVERLAY, Survey, type SurveyParts } from './survey.js'

const PERIOD_MS = { preferring: 2000, plain: 10_000 }

export class Measurement {
  readonly heldLinks: HeldLinks
  readonly surveyParts: SurveyParts

  constructor(parts: TransportParts, selector: RouteSelector) {
    this.heldLinks = new HeldLinks(parts)
    this.surveyParts = { ...parts, summaries: new Summaries(parts, this.heldLinks) }
    selector.earned.listen((destination) => {
      const survey = new Survey(this.surveyParts, destination.peer, {
        demand: () => demandOf(destination),
        surveyed: (legs) => destination.measured(legs),
      })
      destination.preferenceBegan.listen(() => survey.reopen())
      destination.dropped.listen(() => survey.stop())
    })
  }
}

function demandOf({ watched }: Destination): Demand {
  if (!watched) return { relays: 0, held: [], periodMs: PERIOD_MS.plain }
  return { relays: SMALL_OVERLAY, held: [], watched, periodMs: PERIOD_MS.preferring }
}
