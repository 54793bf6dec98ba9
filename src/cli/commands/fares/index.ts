import type { Command } from '../../command.js';
import { check } from './check.js';
import { importCommand } from './import.js';

export const FARES_COMMANDS: Command[] = [check, importCommand];
