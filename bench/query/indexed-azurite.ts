import { createRequire } from 'node:module';

// Table Storage finds a row or a range by its key. Azurite reads the whole partition for each, so a year of history
// would take it hours to write, and every timing would be the emulator's. This makes it use the RowKey index that it
// keeps anyway, and then starts it. Filters, order and limits stay Azurite's own.

type Query = Record<string, unknown>;
interface Results {
  find(query: Query): Results;
}
interface Collection {
  findOne(query: Query): unknown;
  chain(): Results;
}
interface TableStore {
  getEntityCollection(account: string, table: string, context: unknown): Collection;
  queryTableEntities(
    context: unknown,
    account: string,
    table: string,
    options: { filter?: string },
    ...next: unknown[]
  ): unknown;
}

const load = createRequire(createRequire(import.meta.url).resolve('azurite/package.json'));
const collections: Collection = load('lokijs').Collection.prototype;
const store: TableStore = load('./dist/src/table/persistence/LokiTableMetadataStore.js').default.prototype;
const { findOne, chain } = collections;
const { queryTableEntities } = store;

// Only a query's first field is looked up in an index.
collections.findOne = function (query) {
  return findOne.call(this, query.RowKey === undefined ? query : { RowKey: query.RowKey, ...query });
};

store.queryTableEntities = function (context, account, table, options, ...next) {
  const [, from, before] = /RowKey ge '([^']+)' and RowKey lt '([^']+)'/.exec(options.filter ?? '') ?? [];
  const rows = this.getEntityCollection(account, table, context);
  if (from && before) rows.chain = () => chain.call(rows).find({ RowKey: { $between: [from, before] } });
  try {
    return queryTableEntities.call(this, context, account, table, options, ...next);
  } finally {
    rows.chain = chain;
  }
};

load('./dist/src/azurite.js');
