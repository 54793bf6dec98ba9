import type { Command } from '../../command.js';
import { check } from './check.js';
import { exportCommand } from './export.js';
import { importCommand } from './import.js';

export const FARES_COMMANDS: Command[] = [exportCommand, check, importCommand];
