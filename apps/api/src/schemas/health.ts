import { Type, type Static } from 'typebox';

const State = Type.Enum(['ok', 'down']);

export const Health = Type.Object({ status: State, database: State, queue: State });
export type Health = Static<typeof Health>;
