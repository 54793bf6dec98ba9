/** How many of a route's runs were matched to the timetable. */
export interface MatchCount {
  runs: number;
  matched: number;
}

/** Added service is seldom more than a train in five. */
const LEAST_MATCHED = 0.8;

/** Its unmatched runs may then be the scheduled trips that seem to be missing. */
export const ranToAnotherPlan = ({ runs, matched }: MatchCount): boolean =>
  matched < LEAST_MATCHED * runs;
