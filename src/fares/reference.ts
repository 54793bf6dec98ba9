/** The fare files of the GTFS reference, as revised on 2026-04-27. */
import type { FareTableName } from './tables.js';

export type ColumnType =
  'id' | 'text' | 'url' | 'integer' | 'enum' | 'amount' | 'currency' | 'time';

/** A kind of thing that one file defines and others name. */
export type Target =
  | 'product'
  | 'medium'
  | 'rider category'
  | 'leg group'
  | 'area'
  | 'timeframe'
  | 'network'
  | 'listed network'
  | 'stop'
  | 'route'
  | 'service';

export interface ReferenceColumn {
  name: string;
  type: ColumnType;
  /** The file must have the column, and each row a value unless `mayBeEmpty`. */
  required: boolean;
  mayBeEmpty?: boolean;
  /** The least value of an integer. */
  least?: number;
  /** An enum's values run from 0 to this. */
  greatest?: number;
  refersTo?: Target;
}

export interface ReferenceTable {
  /** In the reference's order. */
  columns: readonly ReferenceColumn[];
  /** The primary key. An empty value is a value like any other. */
  key: readonly string[];
}

type Details = Omit<ReferenceColumn, 'name' | 'type' | 'required'>;

function optional(name: string, type: ColumnType, details?: Details): ReferenceColumn {
  return { name, type, required: false, ...details };
}

function required(name: string, type: ColumnType, details?: Details): ReferenceColumn {
  return { name, type, required: true, ...details };
}

export const REFERENCE: Record<FareTableName, ReferenceTable> = {
  fare_products: {
    columns: [
      required('fare_product_id', 'id'),
      optional('fare_product_name', 'text'),
      optional('rider_category_id', 'id', { refersTo: 'rider category' }),
      optional('fare_media_id', 'id', { refersTo: 'medium' }),
      required('amount', 'amount'),
      required('currency', 'currency'),
    ],
    key: ['fare_product_id', 'rider_category_id', 'fare_media_id'],
  },
  fare_media: {
    columns: [
      required('fare_media_id', 'id'),
      optional('fare_media_name', 'text'),
      required('fare_media_type', 'enum', { greatest: 4 }),
    ],
    key: ['fare_media_id'],
  },
  fare_leg_rules: {
    columns: [
      optional('leg_group_id', 'id'),
      optional('network_id', 'id', { refersTo: 'network' }),
      optional('from_area_id', 'id', { refersTo: 'area' }),
      optional('to_area_id', 'id', { refersTo: 'area' }),
      optional('from_timeframe_group_id', 'id', { refersTo: 'timeframe' }),
      optional('to_timeframe_group_id', 'id', { refersTo: 'timeframe' }),
      required('fare_product_id', 'id', { refersTo: 'product' }),
      optional('rule_priority', 'integer', { least: 0 }),
    ],
    key: [
      'network_id',
      'from_area_id',
      'to_area_id',
      'from_timeframe_group_id',
      'to_timeframe_group_id',
      'fare_product_id',
    ],
  },
  fare_transfer_rules: {
    columns: [
      optional('from_leg_group_id', 'id', { refersTo: 'leg group' }),
      optional('to_leg_group_id', 'id', { refersTo: 'leg group' }),
      optional('transfer_count', 'integer'),
      optional('duration_limit', 'integer', { least: 1 }),
      optional('duration_limit_type', 'enum', { greatest: 3 }),
      required('fare_transfer_type', 'enum', { greatest: 2 }),
      optional('fare_product_id', 'id', { refersTo: 'product' }),
    ],
    key: [
      'from_leg_group_id',
      'to_leg_group_id',
      'fare_product_id',
      'transfer_count',
      'duration_limit',
    ],
  },
  fare_leg_join_rules: {
    columns: [
      required('from_network_id', 'id', { refersTo: 'network' }),
      required('to_network_id', 'id', { refersTo: 'network' }),
      optional('from_stop_id', 'id', { refersTo: 'stop' }),
      optional('to_stop_id', 'id', { refersTo: 'stop' }),
    ],
    key: ['from_network_id', 'to_network_id', 'from_stop_id', 'to_stop_id'],
  },
  rider_categories: {
    columns: [
      required('rider_category_id', 'id'),
      required('rider_category_name', 'text'),
      required('is_default_fare_category', 'enum', { greatest: 1, mayBeEmpty: true }),
      optional('eligibility_url', 'url'),
    ],
    key: ['rider_category_id'],
  },
  areas: {
    columns: [required('area_id', 'id'), optional('area_name', 'text')],
    key: ['area_id'],
  },
  stop_areas: {
    columns: [
      required('area_id', 'id', { refersTo: 'area' }),
      required('stop_id', 'id', { refersTo: 'stop' }),
    ],
    key: ['area_id', 'stop_id'],
  },
  networks: {
    columns: [required('network_id', 'id'), optional('network_name', 'text')],
    key: ['network_id'],
  },
  route_networks: {
    columns: [
      required('network_id', 'id', { refersTo: 'listed network' }),
      required('route_id', 'id', { refersTo: 'route' }),
    ],
    key: ['route_id'],
  },
  timeframes: {
    columns: [
      required('timeframe_group_id', 'id'),
      optional('start_time', 'time'),
      optional('end_time', 'time'),
      required('service_id', 'id', { refersTo: 'service' }),
    ],
    key: ['timeframe_group_id', 'start_time', 'end_time', 'service_id'],
  },
};
