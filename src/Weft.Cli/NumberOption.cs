using System.CommandLine;
using System.Globalization;

namespace Weft.Cli;

/// <summary>Makes flags that take a whole number, and say which ones when they get another.</summary>
internal static class NumberOption
{
    public static Option<int?> Create(string name, int least, int most, string description) => new(name)
    {
        Description = description,
        HelpName = "N",
        CustomParser = result =>
        {
            string text = result.Tokens[0].Value;
            if (int.TryParse(text, CultureInfo.InvariantCulture, out int number) && number >= least && number <= most)
            {
                return number;
            }

            result.AddError($"{name} takes a number from {least} to {most}, not '{text}'");
            return null;
        },
    };
}
