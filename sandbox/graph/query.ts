import type { Reply } from '../http.ts';
import type { Entity } from '../tenant/objects.ts';
import { parseFilter, walk } from './filter.ts';
import { contextOf, shorten } from './paging.ts';
import { badRequest, forbidden, type GraphRequest, unsupportedQuery } from './route.ts';

export interface Relation {
  needs?: readonly string[];
  read(request: GraphRequest, item: Entity): readonly Entity[] | Entity | null;
}

/** Which query options a type of object supports. */
export interface Shape {
  /** What $select may name; anything, if absent. */
  properties?: ReadonlySet<string>;
  /** What comes back only when selected. */
  hidden?: readonly string[];
  /** What $filter may name in a plain query, and what in an advanced one only. */
  filters?: readonly string[];
  advancedFilters?: readonly string[];
  relations?: Record<string, Relation>;
  /** Counting grants and assignments is a switch. */
  isLink?: boolean;
  /** Outside the directory service, $skip works and no query is "advanced". */
  isReport?: boolean;
}

const EXPAND_CAP = 20;
const ADVANCED_OPERATORS = ['ne', 'not', 'endswith'];

export function selection(request: GraphRequest, shape: Shape): string[] | undefined {
  const names = request
    .option('$select')
    ?.split(',')
    .map((name) => name.trim());
  const known = (name: string) => !shape.properties || shape.properties.has(name) || shape.relations?.[name];
  const unknown = names?.find((name) => !known(name));
  if (unknown !== undefined) throw badRequest(`Could not find a property named '${unknown}'.`);
  return names?.filter((name) => !shape.relations?.[name]);
}

export function project(
  item: Entity,
  names: readonly string[] | undefined,
  hidden?: readonly string[],
): Record<string, unknown> {
  if (!names)
    return hidden ? Object.fromEntries(Object.entries(item).filter(([name]) => !hidden.includes(name))) : item;
  const projected: Record<string, unknown> = {};
  const type = item['@odata.type'];
  if (type) projected['@odata.type'] = type;
  // In a mixed collection, each object has only its own type's properties.
  for (const name of names) if (!type || name in item) projected[name] = item[name] ?? null;
  return projected;
}

function renderer(request: GraphRequest, shape: Shape): (item: Entity) => object {
  const { faults, label } = request;
  let names = selection(request, shape);
  if (names?.includes('createdDateTime') && shape.properties?.has('servicePrincipalType')) {
    const { selectCreatedDateTime } = faults.switches;
    if (selectCreatedDateTime === 'refuse') throw badRequest("Could not find a property named 'createdDateTime'.");
    if (selectCreatedDateTime === 'ignore') names = names.filter((name) => name !== 'createdDateTime');
  }
  const expand = request.option('$expand');
  if (expand === undefined) return (item) => project(item, names, shape.hidden);

  const [, name = '', nested] = /^(\w+)(?:\(\$select=([\w,]+)\))?$/.exec(expand) ?? [];
  const relation = shape.relations?.[name];
  if (!relation) throw badRequest(`Cannot expand '${expand}': one known relationship, one level deep.`);
  if (relation.needs && !request.may(relation.needs)) throw forbidden();
  const { nestedSelect } = faults.switches;
  if (nested && nestedSelect === 'refuse') throw badRequest('$select is not supported inside $expand.');
  const nestedNames = nestedSelect === name ? nested?.split(',') : undefined;

  return (item) => {
    let related = relation.read(request, item);
    if (Array.isArray(related)) {
      const isShort = related.length > 0 && faults.strikes('shortExpand', label);
      const listed: Entity[] = isShort ? shorten(request, related) : related;
      related = listed.slice(0, EXPAND_CAP).map((each) => project(each, nestedNames) as Entity);
    }
    return { ...project(item, names, shape.hidden), [name]: related };
  };
}

const isEventual = (request: GraphRequest) => String(request.headers.consistencylevel).toLowerCase() === 'eventual';

function filtered(
  request: GraphRequest,
  shape: Shape,
  items: readonly Entity[],
  isAdvanced: boolean,
): readonly Entity[] {
  const text = request.option('$filter');
  if (text === undefined) return items;
  const { test, terms } = parseFilter(text);
  for (const { path, operator } of terms) {
    const isPlain = shape.filters?.includes(path);
    if (!isPlain && !shape.advancedFilters?.includes(path)) throw unsupportedQuery(`Cannot filter on '${path}'.`);
    if (!isAdvanced && (!isPlain || ADVANCED_OPERATORS.includes(operator))) {
      throw unsupportedQuery(`'${operator}' on '${path}' needs ConsistencyLevel: eventual and $count=true.`);
    }
  }
  return items.filter(test);
}

function ordered(request: GraphRequest, items: readonly Entity[]): readonly Entity[] {
  const [path, direction] = request.option('$orderby')?.split(' ') ?? [];
  if (!path) return items;
  const key = (item: Entity) => String(walk(item, path.split('/')));
  return items.toSorted((a, b) => key(a).localeCompare(key(b)) * (direction === 'desc' ? -1 : 1));
}

function pageSizeOf(request: GraphRequest): number {
  const { pageSize, maxPageSize, expandPageSize, oversizedTop } = request.faults.switches;
  const limit = request.option('$expand') ? Math.min(expandPageSize, maxPageSize) : maxPageSize;
  const top = request.option('$top');
  if (top === undefined) return Math.min(pageSize, limit);
  const size = Number(top);
  if (!Number.isInteger(size) || size < 1 || (size > maxPageSize && oversizedTop === 'refuse')) {
    throw unsupportedQuery(`Invalid page size specified: '${top}'. Must be between 1 and ${maxPageSize} inclusive.`);
  }
  return Math.min(size > maxPageSize && oversizedTop === 'ignore' ? pageSize : size, limit);
}

function countOf({ faults: { switches } }: GraphRequest, shape: Shape, items: readonly Entity[]): number | undefined {
  const counting = shape.isLink ? switches.countGrants : 'works';
  if (counting === 'refuse') throw unsupportedQuery('$count is not supported for this collection.');
  return counting === 'works' ? Math.max(0, items.length + switches.countSkew) : undefined;
}

/** Answers a collection's path, or the same path with `/$count`. */
export function list(request: GraphRequest, shape: Shape, read: () => readonly Entity[]): Reply {
  if (/\/(\$|%24)count$/.test(request.url.pathname)) {
    const count = isEventual(request) ? countOf(request, shape, filtered(request, shape, read(), true)) : undefined;
    if (count === undefined) throw badRequest('$count is not currently supported.');
    return { status: 200, headers: { 'content-type': 'text/plain' }, body: String(count) };
  }
  return request.pager(request, () => {
    const isAdvanced = isEventual(request) && request.option('$count') === 'true';
    if (isAdvanced && request.option('$expand')) throw unsupportedQuery('$expand cannot be part of an advanced query.');
    if (request.option('$search')) throw unsupportedQuery('The sandbox does not simulate $search.');
    if (request.option('$skip') && !shape.isReport) throw badRequest("'$skip' is not supported by the service.");
    const matching = ordered(request, filtered(request, shape, read(), isAdvanced || shape.isReport === true));
    const isShort = matching.length > 0 && request.faults.strikes('shortListing', request.label);
    const skip = Number(request.option('$skip') ?? 0);
    const items = isShort ? shorten(request, matching) : matching;
    return {
      items: skip ? items.slice(skip) : items,
      pageSize: pageSizeOf(request),
      render: renderer(request, shape),
      count: isAdvanced ? countOf(request, shape, matching) : undefined,
    };
  });
}

export function single(request: GraphRequest, shape: Shape, item: Entity): Reply {
  return {
    status: 200,
    body: { '@odata.context': `${contextOf(request)}/$entity`, ...renderer(request, shape)(item) },
  };
}
