import { Type, type Static } from 'typebox';

export const Session = Type.Object({ signedIn: Type.Boolean(), canRead: Type.Boolean(), canChange: Type.Boolean() });
export type Session = Static<typeof Session>;

export const SignIn = Type.Object({ token: Type.String({ maxLength: 1000 }) }, { additionalProperties: false });
export type SignIn = Static<typeof SignIn>;
