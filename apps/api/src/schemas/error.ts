import { Type, type Static } from 'typebox';

export const ErrorBody = Type.Object(
  {
    error: Type.Object({
      code: Type.String({ description: 'A stable name for programs.' }),
      message: Type.String({ description: 'The cause, then what to do.' }),
    }),
  },
  { description: 'The request failed.' },
);
export type ErrorBody = Static<typeof ErrorBody>;
