import type { Command } from '../../command.js';
import { check } from './check.js';

export const FARES_COMMANDS: Command[] = [check];
