import { badSetting, readUrl } from '../../settings.ts';
import { MINUTE } from '../../time.ts';
import { cardMessage } from '../card.ts';
import type { ChannelKind } from './channel.ts';

const SETTING = 'LEDGER_TEAMS_WEBHOOK_URL';
const EXAMPLE = 'https://example.environment.api.powerplatform.com/powerautomate/automations/direct/workflows/...';

const nameOf = (setting: string) => `teams${setting.slice(SETTING.length).toLowerCase().replaceAll('_', '-')}`;
const settingOf = (name: string) => `${SETTING}${name.slice('teams'.length).toUpperCase().replaceAll('-', '_')}`;
const isName = (name: string) => /^teams(-[a-z0-9]+)*$/.test(name);

export const teams: ChannelKind = {
  settingOf: (name) => (name === 'teams' || name.startsWith('teams-') ? settingOf(name) : null),
  namesIn: (env) =>
    Object.keys(env)
      .filter((setting) => (setting === SETTING || setting.startsWith(`${SETTING}_`)) && env[setting]?.trim())
      .map(nameOf)
      .sort(),
  open(env, name) {
    const url = isName(name) && readUrl(env, settingOf(name), EXAMPLE);
    if (!url) {
      const setting = Object.keys(env).find((key) => key.startsWith(SETTING) && nameOf(key) === name) ?? SETTING;
      throw badSetting(setting, 'must be named in capital letters, digits and single underscores', EXAMPLE);
    }
    // A flow that anyone may call refuses a request with an Authorization header.
    return { name, prepare: (message) => ({ url, body: cardMessage(message) }) };
  },
  partBytes: 'digest',
  // The trigger accepts more, but the flow's own post then fails where the sender cannot see it.
  pace: { posts: 25, windowMs: 5 * MINUTE },
};
