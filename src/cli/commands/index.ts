import type { Command } from '../command.js';
import { compact } from './compact.js';
import { compare } from './compare.js';
import { demo } from './demo.js';
import { doctor } from './doctor.js';
import { exportTides } from './export.js';
import { FARES_COMMANDS } from './fares/index.js';
import { monitor } from './monitor.js';
import { publish } from './publish.js';
import { query } from './query.js';
import { replay } from './replay.js';
import { report } from './report.js';
import { run } from './run.js';
import { warehouse } from './warehouse.js';

export const COMMANDS: Command[] = [
  demo,
  replay,
  run,
  monitor,
  query,
  report,
  compare,
  doctor,
  publish,
  warehouse,
  compact,
  exportTides,
  ...FARES_COMMANDS,
];
