import type { Snapshot } from '@treewide/store/read/index';
import type { Answer, JsonRoute, Query } from '../schemas/routes.ts';
import { contributors, events, patches, periods } from './activity.ts';
import { calls, progress, usage } from './series.ts';
import { next, site, sites } from './sites.ts';
import { subsystems } from './subsystems.ts';
import { history, summary } from './summary.ts';
import { triageLog } from './triage.ts';
import { coverage, hazards } from './warnings.ts';

export const ANSWERS: { [Route in JsonRoute]: (snapshot: Snapshot, filter: Query<Route>) => Promise<Answer<Route>> } = {
  history,
  summary,
  subsystems,
  next,
  progress,
  usage,
  calls,
  sites,
  site,
  triage: triageLog,
  events,
  patches,
  contributors,
  periods,
  hazards,
  coverage,
};
