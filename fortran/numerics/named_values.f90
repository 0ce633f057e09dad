!> Numbers that cross from Python in one array, in the order of names that the core states.
module named_values
   implicit none(type, external)
   private
   public :: position

contains

   !> Which of some names, each followed by one space, this is.
   pure integer function position(names, name)
      character(len=*), intent(in) :: names, name
      integer :: first, last

      position = 1
      first = 1
      do last = 1, len(names)
         if (iachar(names(last:last)) /= iachar(" ")) cycle
         if (last - first == len(name)) then
            if (names(first:last - 1) == name) return
         end if
         position = position + 1
         first = last + 1
      end do
   end function position
end module named_values
