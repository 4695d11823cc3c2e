import type { Params } from '../data/address.ts';
import type { FindingRow } from '../data/answers.ts';
import { useMoment } from '../session/session.ts';
import { capitalized, DAY } from '../text/format.ts';
import { Link } from '../ui/link.tsx';
import { Ago, Level } from '../ui/marks.tsx';
import { Name } from '../ui/names.tsx';

export function FindingSubject({ finding: { clientId, clientAppId, clientName } }: { finding: FindingRow }) {
  const id = clientId ?? clientAppId;
  return id || clientName ? <Name id={id} name={clientName} /> : 'Tenant settings';
}

/** What is wrong, over the app and the permissions concerned. */
export function FindingTitle({ finding, params }: { finding: FindingRow; params?: Params }) {
  const { id, title, summary, status, openedAt } = finding;
  const fresh = useMoment() - Date.parse(openedAt) < DAY;
  return (
    <>
      <Link to="/findings" params={{ ...params, id }} id={`finding-${id}`} className="finding-title" stay>
        <span className="clip strong">{title}</span>
        {status === 'open' ? (
          fresh && <span className="tag fresh">New</span>
        ) : (
          <span className="tag">{capitalized(status)}</span>
        )}
      </Link>
      <span className="clip small faint" title={summary}>
        <span className="soft strong">
          <FindingSubject finding={finding} />
        </span>
        {finding.permissions.length > 0 && ` · ${finding.permissions.join(', ')}`}
      </span>
    </>
  );
}

export function FindingLines({ findings }: { findings: FindingRow[] }) {
  return (
    <ul className="lines">
      {findings.map((finding) => (
        <li key={finding.id}>
          <Level risk={finding.severity} />
          <div className="grow">
            <FindingTitle finding={finding} />
          </div>
          <span className="small faint roomy">
            <Ago at={finding.openedAt} />
          </span>
        </li>
      ))}
    </ul>
  );
}
