// The P4-16 core library: what every program may assume, whatever its architecture.

#ifndef _CORE_P4_
#define _CORE_P4_

error {
    NoError,
    PacketTooShort,         // The packet ended within an extract, lookahead or advance.
    NoMatch,                // No case of a select matched.
    StackOutOfBounds,       // A stack's next or last does not exist.
    HeaderTooShort,         // A varbit field cannot hold as many bits as were asked for.
    ParserTimeout,          // The parser took too many steps.
    ParserInvalidArgument   // A size was not one that the target supports.
}

// The packet as a parser sees it, with a cursor.
extern packet_in {
    // Fills a header of fixed size, makes it valid and moves the cursor past it.
    void extract<T>(out T hdr);

    // The same for a header with one varbit field, which gets the given number of bits.
    void extract<T>(out T variableSizeHeader, in bit<32> variableFieldSizeInBits);

    // The bits at the cursor, which stays where it is.
    T lookahead<T>();

    // Moves the cursor past bits that no header keeps.
    void advance(in bit<32> sizeInBits);

    // The size of the whole packet in bytes.
    bit<32> length();
}

// The packet that a deparser builds.
extern packet_out {
    // Appends a header if it is valid, or all the valid headers in a stack, union or struct.
    void emit<T>(in T hdr);
}

// In a parser: goes to the reject state with the error, unless the check holds.
extern void verify(in bool check, in error toSignal);

// Does nothing. It is the default action of a table that names none.
@noWarn("unused")
action NoAction() {}

match_kind {
    exact,      // The key equals the entry's value.
    ternary,    // Under a mask.
    lpm         // The longest prefix wins.
}

// Stops the compilation unless the check holds.
extern bool static_assert(bool check, string message);
extern bool static_assert(bool check);

#endif
