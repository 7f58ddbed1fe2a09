using System;

namespace Kiln
{
    /// <summary>A fault whose message is for the user.</summary>
    public sealed class KilnException : Exception
    {
        /// <summary>The HTTP status of a refusal, or 0.</summary>
        public int Status { get; }

        public KilnException(string message, int status = 0) : base(message)
        {
            Status = status;
        }
    }
}
