import { useAddress } from '../data/address.ts';
import type { AlertRow } from '../data/answers.ts';
import { useListing } from '../data/use-answer.ts';
import { dateTime } from '../text/format.ts';
import { SelectFilter } from '../ui/filters.tsx';
import { Panel } from '../ui/layout.tsx';
import { ExportButton, PagedTable } from '../ui/listing.tsx';
import { Ago, Mark } from '../ui/marks.tsx';
import { Empty } from '../ui/states.tsx';
import type { Column } from '../ui/table.tsx';

const STATUSES = { sent: 'Delivered', waiting: 'Waiting', dead: 'Given up' };
const TONES = { sent: 'good', waiting: 'waiting', dead: 'bad' } as const;

const COLUMNS: Column<AlertRow>[] = [
  {
    title: 'Alert',
    cell: ({ summary, problem, status, nextAttemptAt }) => (
      <>
        <bdi className="clamp name">{summary}</bdi>
        {problem && status !== 'sent' && (
          <p className="small faint name">
            {problem}{' '}
            {nextAttemptAt ? (
              `Next attempt: ${dateTime(nextAttemptAt)}.`
            ) : (
              <>
                Send it again with <code>consent-ledger alerts retry</code>.
              </>
            )}
          </p>
        )}
      </>
    ),
  },
  {
    title: 'Result',
    width: 's',
    sort: 'status',
    plain: true,
    cell: ({ status }) => <Mark tone={TONES[status]}>{STATUSES[status]}</Mark>,
  },
  { title: 'Channel', width: 'm', sort: 'channel', cell: ({ channel }) => <code className="name">{channel}</code> },
  { title: 'Attempts', width: 'xs', number: true, optional: true, cell: ({ attempts }) => attempts },
  { title: 'Raised', width: 'm', number: true, sort: '-createdAt', cell: ({ createdAt }) => <Ago at={createdAt} /> },
];

export function Alerts() {
  // A delivery makes no commit, so this list is polled.
  const listing = useListing<AlertRow>('alerts', { status: useAddress().params.status }, 25, 15_000);
  const actions = (
    <>
      <SelectFilter name="status" label="Result" options={STATUSES} />
      <ExportButton of={listing} />
    </>
  );
  const empty = (
    <Empty icon="health" title="No alerts yet">
      Set <code>LEDGER_TEAMS_WEBHOOK_URL</code> or another channel, and try it with{' '}
      <code>consent-ledger alerts test</code>.
    </Empty>
  );
  return (
    <Panel title="Alert deliveries" action={actions} flush>
      <PagedTable label="Alerts" listing={listing} columns={COLUMNS} filters={['status']} empty={empty} />
    </Panel>
  );
}
