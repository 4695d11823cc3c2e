import { LedgerError } from '../errors.ts';
import type { Environment } from '../settings.ts';
import type { Channel, ChannelKind } from './channels/channel.ts';
import { sentinel } from './channels/sentinel.ts';
import { teams } from './channels/teams.ts';
import { webhook } from './channels/webhook.ts';

const KINDS: readonly ChannelKind[] = [teams, webhook, sentinel];

export const kindOf = (name: string): ChannelKind | undefined => KINDS.find((kind) => kind.settingOf(name));

/** The channels that the settings name, usable or not. */
export const channelNames = (env: Environment): string[] => KINDS.flatMap((kind) => kind.namesIn(env));

/** The channel, or why this process cannot use it. */
export function openChannel(env: Environment, name: string): Channel | LedgerError {
  const kind = kindOf(name);
  if (!kind) return new LedgerError('settings', `This release has no channel ${name}. Mend the policy's routes.`);
  if (!kind.namesIn(env).includes(name)) {
    const subject = kind.settingOf(name) ?? name;
    return new LedgerError('settings', `The channel ${name} is not configured. Set ${subject}.`, { subject });
  }
  try {
    return kind.open(env, name);
  } catch (error) {
    if (error instanceof LedgerError) return error;
    throw error;
  }
}

/** Every configured channel. Throws `settings` for one that is malformed. */
export function readChannels(env: Environment): Channel[] {
  return channelNames(env).map((name) => {
    const channel = openChannel(env, name);
    if (channel instanceof LedgerError) throw channel;
    return channel;
  });
}
