namespace System.Runtime.CompilerServices;

/// <summary>Records need this, and .NET Standard 2.0, which generators must target, lacks it.</summary>
internal static class IsExternalInit;
